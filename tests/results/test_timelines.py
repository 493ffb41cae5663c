"""Lists as editing programs write them, for a video of 150 frames that starts at 10:00:00:00."""

import pytest

import mbstats
from tests.results.videos import write_video

# An edit of three sources, of which the video is the render, with a dissolve from 50 to 60.
RENDERED = [("cut", 30, 30), ("dissolve", 50, 60)]
EDL = """TITLE: Timeline 1
FCM: NON-DROP FRAME

001  A001C003 V     C        14:22:10:00 14:22:11:05 01:00:00:00 01:00:01:05
* FROM CLIP NAME: first.mxf
002  MUSIC    AA    C        00:00:00:00 00:00:03:00 01:00:00:10 01:00:03:10
* FROM CLIP NAME: music.wav
003  B002     AA/V  C        09:00:00:48 09:00:01:28 01:00:01:05 01:00:02:00
M2   B002       050.0                09:00:00:48
004  B002     V     C        09:00:01:28 09:00:01:28 01:00:02:00 01:00:02:00
004  C003     V     D    010 02:00:00:00 02:00:04:00 01:00:02:00 01:00:06:00
* FROM CLIP NAME: second.mxf
* TO CLIP NAME: third.mxf
"""
FCPXML = """<?xml version="1.0"?><!DOCTYPE fcpxml><fcpxml version="1.10"><resources>
<asset id="a" start="36000s" hasVideo="1"><media-rep src="file:///m/first%20one.mov"/></asset>
<asset id="b" start="0s" hasVideo="1"><media-rep src="file:///m/second.mov"/></asset>
<asset id="c" hasAudio="1"><media-rep src="file:///m/music.wav"/></asset>
</resources><library><event><project><sequence tcStart="3600s"><spine>
<clip offset="3600s" start="36002s" duration="30/25s">
  <video ref="a" offset="36000s" start="36000s" duration="6s"/>
  <asset-clip ref="c" lane="-1" offset="36002s" duration="3s"/></clip>
<asset-clip ref="b" offset="90030/25s" duration="1s"/>
<transition name="Cross Dissolve" offset="3602s" duration="10/25s"/>
<asset-clip ref="b" offset="90055/25s" start="9s" duration="95/25s"/>
</spine></sequence></project></event></library></fcpxml>"""
XMEML = """<?xml version="1.0"?><!DOCTYPE xmeml><xmeml version="4"><project><children><sequence>
<rate><timebase>25</timebase><ntsc>FALSE</ntsc></rate><timecode><frame>90000</frame></timecode>
<media><video><track>
<clipitem><start>0</start><end>30</end><in>50</in><out>80</out>
  <file id="a"><pathurl>file://localhost/C%3a/m/first%20one.mov</pathurl></file></clipitem>
<clipitem><start>30</start><end>-1</end><in>0</in><out>30</out>
  <file id="b"><name>second.mov</name></file></clipitem>
<transitionitem><start>50</start><end>60</end><effect><name>Cross Dissolve</name></effect>
</transitionitem>
<clipitem><start>-1</start><end>150</end><in>200</in><out>300</out><file id="b"/></clipitem>
</track><track><clipitem><enabled>FALSE</enabled><start>5</start><end>9</end></clipitem></track>
</video></media></sequence></children></project></xmeml>"""


@pytest.fixture
def load(tmp_path):
    def load(content, name="render.mov", timecode="10:00:00:00"):
        (tmp_path / "list").write_text(content)
        video = write_video(tmp_path / name, 150, timecode=timecode)
        return mbstats.load_result(tmp_path / "list", video)

    return load


def transitions(result):
    return [(each.kind, each.start, each.end) for each in result.transitions]


def spans(result):
    return [(shot.start, shot.end) for shot in result.shots]


@pytest.mark.parametrize("timecode", ["01:00:00:00", "10:00:00:00", None])
@pytest.mark.parametrize("content", [EDL, FCPXML, XMEML], ids=["edl", "fcpxml", "xmeml"])
def test_the_render_of_a_timeline_gets_its_record_times(load, content, timecode):
    result = load(content, timecode=timecode)
    assert (transitions(result), result.frames) == (RENDERED, 150)
    is_guess = content is EDL and timecode != "01:00:00:00"  # an EDL states no start
    assert ["timeline's 01:00:00:00" in each for each in result.warnings] == [True] * is_guess


@pytest.mark.parametrize(
    "content",
    [EDL.replace("first.mxf", "First One.mov").replace("14:22:10", "10:00:02"), FCPXML, XMEML],
    ids=["edl", "fcpxml", "xmeml"],
)
def test_a_source_of_a_timeline_gets_the_parts_that_were_used(load, content):
    assert spans(load(content, "first one.mov")) == [(50, 80)]


def test_an_edl_with_one_reel_and_no_names_is_of_this_video(load):
    result = load("1 TAPE1 V C 10:00:02:00 10:00:03:05 00:00:00:00 00:00:01:05\n")
    assert spans(result) == [(50, 80)]
    assert "those of TAPE1 are used" in result.warnings[0]


def test_a_change_of_speed_is_told(load):
    content = EDL.replace("second.mxf", "a.mov").replace("09:00:00:48 09", "10:00:00:00 09")
    content = content.replace("M2 ", "* FROM CLIP NAME: a.mov\nM2 ")
    assert "changes of speed" in load(content, "a.mov").warnings[0]


@pytest.mark.parametrize(
    "content",
    [
        XMEML.replace("<end>60<", "<end>1<").replace("<end>-1<", "<end>50<"),
        EDL.replace("D    010", "C       ") + "* LOC: 01:00:02:00 YELLOW  fade, 900 frames\n",
    ],
    ids=["backwards", "before the video"],
)
def test_an_impossible_gradual_transition_leaves_its_cut(load, content):
    assert transitions(load(content)) == [("cut", 30, 30), ("cut", 50, 50)]


def test_markers_are_cuts(load):
    event = "001  001  V  C  {0}:05 {0}:06 {0}:05 {0}:06\n |C:ResolveColorBlue |M:Marker |D:1\n"
    assert spans(load(event.format("10:00:01") + event.format("10:00:03"))) == [
        (0, 30),
        (30, 80),
        (80, 150),
    ]


def test_an_edit_index_is_a_timeline(load):
    index = (
        "#,Reel,V,C,Source In,Source Out,Record In,Record Out,Name\n"
        "1,,V1,C,05:00:00:00,05:00:01:05,10:00:00:00,10:00:01:05,a.mov\n"
        "2,,A1,C,05:00:00:00,05:00:02:00,10:00:00:00,10:00:02:00,a.mov\n"
        "3,,V1,C,07:00:00:00,07:00:04:20,10:00:01:05,10:00:06:00,b.mov\n"
    )
    assert spans(load(index)) == [(0, 30), (30, 150)]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (EDL.replace("01:00:06:00", "01:09:00:00"), "another video: .*10:00:00:00 to 10:00:06:00"),
        (EDL.replace("first.mxf", "render.mov"), "another video"),
        (EDL.replace("01:00:01:05\n", "O1:00:01:05\n"), "line 4: .*no event"),
        (EDL.replace("01:00:06:00", "01:00:06:40"), "line 11: .*40 frames"),
        (EDL.replace("01:00:06:00", "01:00:01:00"), "line 11: .*before it starts"),
        (EDL.replace("NON-DROP", "DROP"), "drop-frame"),
        (FCPXML[:-20], "not valid XML"),
        (FCPXML.replace("3602s", "1/0s"), "'1/0s' is no time"),
        (FCPXML.replace("</project>", "<sequence/></project>"), "2 timelines"),
        ('<!DOCTYPE a [<!ENTITY b "c">]><fcpxml/>', "entities"),
        (XMEML.replace("25<", "0<"), "no frame rate"),
        ("<html/>", "'html' is not read"),
    ],
    ids=lambda text: text[:20],
)
def test_a_bad_timeline_is_refused(load, content, cause):
    with pytest.raises(mbstats.InputError, match=f"list: .*{cause}"):
        load(content)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["a.otio", "a.otioz", "a.edl", "a.xml", "a.aaf"])
def test_what_opentimelineio_writes_is_read(name, tmp_path):
    otio = pytest.importorskip("opentimelineio")
    adapters = {".edl": "otio_cmx3600", ".xml": "otio_fcp", ".aaf": "otio_aaf"}
    if adapter := adapters.get(name[1:]):
        pytest.importorskip(f"{adapter}_adapter")

    def time(frames):
        return otio.opentime.RationalTime(frames, 25)

    def clip(source, frames):
        whole = otio.opentime.TimeRange(time(0), time(1000))
        media = otio.schema.ExternalReference(f"file:///m/{source}.mov", whole)
        return otio.schema.Clip(source, media, otio.opentime.TimeRange(time(100), time(frames)))

    dissolve = otio.schema.Transition("Dissolve", "SMPTE_Dissolve", time(5), time(5))
    track = otio.schema.Track("V", [clip("a", 30), clip("b", 25), dissolve, clip("c", 95)])
    if name == "a.aaf":  # whose writer takes only the transitions that came from an AAF
        del track[2]
    options = {"a.aaf": {"use_empty_mob_ids": True}, "a.edl": {"rate": 25}}.get(name, {})
    if name == "a.otioz":
        options = {"media_policy": otio.adapters.file_bundle_utils.MediaReferencePolicy.AllMissing}
    timeline = otio.schema.Timeline("t", [track], time(0))
    otio.adapters.write_to_file(timeline, str(tmp_path / name), **options)
    result = mbstats.load_result(tmp_path / name, write_video(tmp_path / "render.mp4", 150))
    assert spans(result) == [(0, 30), (30, 55), (55, 150)]
    assert name == "a.aaf" or transitions(result) == RENDERED
