import csv
import io
import json
import sys
from dataclasses import replace
from fractions import Fraction
from xml.etree import ElementTree

import pytest

from mbstats.base.errors import MissingExtraError, OutputError, UsageError
from mbstats.base.model import Transition
from mbstats.export import FORMATS, write_result
from mbstats.results.loading import load_result
from tests.made_results import FIXTURES, made_up_result, result_from_truth
from tests.results.videos import write_video

NTSC = Fraction(30000, 1001)
TRANSITIONS = [Transition("cut", 30, 30), Transition("dissolve", 60, 70, 0.5, "ramp")]
RESULT = made_up_result(TRANSITIONS, 100)
WITHOUT_EXTRAS = sorted(set(FORMATS) - {"otio"})
ODD_NAME = '<b>=1+1;"é\n\x1b[2J\u2028\udcff.mp4'

pytestmark = pytest.mark.filterwarnings("ignore:timecodes start at zero")


def written(result, format):
    file = io.StringIO()
    write_result(result, file, format)
    return file.getvalue()


def cuts(*frames):
    return [Transition("cut", frame, frame) for frame in frames]


@pytest.mark.parametrize(
    ("format", "text"),
    [
        ("transnet", "0 29\n30 59\n70 99\n"),
        ("qpfile", "30 I -1\n65 I -1\n"),
        ("ffmpeg", "1.200000,2.600000\n"),
        ("svt-av1", "30f,65f\n"),
        ("aegisub", "# keyframe format v1\nfps 0\n0\n30\n65\n"),
    ],
)
def test_plain_lists(format, text):
    assert written(RESULT, format) == text


@pytest.mark.parametrize(
    ("format", "text"), [("qpfile", "0 I -1\n"), ("ffmpeg", "0.000000\n"), ("svt-av1", "0f\n")]
)
def test_one_shot_still_gives_encoders_a_value(format, text):
    assert written(made_up_result([], 10), format) == text


def test_shot_without_a_clean_frame_keeps_one_in_transnet():
    touching = [Transition("fade", 10, 20), Transition("fade", 20, 30)]
    assert written(made_up_result(touching, 40), "transnet") == "0 9\n20 20\n30 39\n"


def test_scenedetect_counts_from_one():
    lines = written(RESULT, "scenedetect").splitlines()
    assert lines[0] == "Timecode List:,00:00:01.200,00:00:02.600"
    assert lines[3] == "2,31,00:00:01.200,1.200,65,00:00:02.600,2.600,35,00:00:01.400,1.400"


def test_csv_gives_each_shot_the_transition_that_opens_it():
    assert written(RESULT, "csv").splitlines()[3] == (
        "3,65,100,35,2.600000,4.000000,00:00:02.600,00:00:04.000,70,100,dissolve,60,70,0.5000,ramp"
    )


@pytest.mark.parametrize("reason", ["=1+1", "+1", "-1", "@SUM(A1)", "\t=1", "\r\n=1"])
def test_csv_holds_no_formula(reason):
    result = made_up_result([Transition("cut", 5, 5, reason=reason)], 10)
    assert list(csv.reader(io.StringIO(written(result, "csv"))))[2][-1] == f"'{reason.strip()}"


def test_ffmpeg_rounds_down_and_vtt_up():
    result = made_up_result(cuts(1, 2), 9, rate=NTSC)  # at 0.0333666... and 0.0667333...
    assert written(result, "ffmpeg") == "0.033366,0.066733\n"
    assert "00:00:00.034 --> 00:00:00.067\nShot 2" in written(result, "vtt")


def test_vtt_time_survives_a_browsers_floating_point():
    assert "\n00:00:04.072 -->" in written(
        made_up_result(cuts(4071), 5000, rate=Fraction(1000)), "vtt"
    )


def test_ffmpeg_time_is_not_past_the_tick_that_a_frame_moves_to():
    result = made_up_result(cuts(40), 50, rate=NTSC)
    shot = replace(result.shots[1], start_seconds=Fraction("1.335"))  # as Matroska rounds it
    assert written(replace(result, shots=(result.shots[0], shot)), "ffmpeg") == "1.334666\n"


def test_av1an_scenes_cover_the_video_in_parts_of_ten_seconds_at_most():
    scenes = json.loads(written(made_up_result(cuts(350), 851, start=100), "av1an"))
    spans = {
        name: [(each["start_frame"], each["end_frame"]) for each in scenes[name]]
        for name in ("scenes", "split_scenes")
    }
    assert scenes["frames"] == 851
    assert spans["scenes"] == [(0, 100), (100, 350), (350, 851)]
    assert spans["split_scenes"] == [(0, 100), (100, 350), (350, 517), (517, 684), (684, 851)]


def test_edl_is_drop_frame_at_ntsc():
    text = written(made_up_result(cuts(1800, 17982), 18000, rate=NTSC), "edl")
    assert "FCM: DROP FRAME" in text
    assert "002  AX       V     C        00:01:00;02 00:10:00;00 00:01:00;02 00:10:00;00" in text


def result_of(video, content="30"):
    video.with_suffix(".txt").write_text(content)
    return load_result(video.with_suffix(".txt"), video)


def test_edl_wraps_at_midnight(tmp_path):
    text = written(result_of(write_video(tmp_path / "a.mov", 60, timecode="23:59:59:00")), "edl")
    assert "C        23:59:59:00 00:00:00:05 23:59:59:00 00:00:00:05" in text
    assert "C        00:00:00:05 00:00:01:10 00:00:00:05 00:00:01:10" in text


def test_edl_of_a_selection_records_its_shots_one_after_another(tmp_path):
    result = result_of(write_video(tmp_path / "a.mp4", 60), "start,end\n0,10\n50,60")
    assert "00:00:02:00 00:00:02:10 00:00:00:10 00:00:00:20" in written(result, "edl")


@pytest.mark.parametrize(("channels", "field"), [(0, "V    "), (1, "B    "), (2, "AA/V ")])
def test_edl_names_its_reel_and_its_sound(channels, field, tmp_path):
    result = result_of(write_video(tmp_path / "a.mov", 60, channels=channels))
    write_result(result, tmp_path / "a.edl", reel="A001")
    assert f"002  A001     {field} C " in (tmp_path / "a.edl").read_text()


@pytest.mark.parametrize(("name", "reel"), [("a.edl", "A 1"), ("a.edl", "A\n"), ("a.csv", "A1")])
def test_a_reel_that_cannot_be_written_is_refused(name, reel, tmp_path):
    with pytest.raises(UsageError, match="reel"):
        write_result(RESULT, tmp_path / name, reel=reel)


def test_timelines_state_a_standard_rate_the_pixels_shape_and_the_sound(tmp_path):
    aspect = Fraction(4, 3)
    video = write_video(tmp_path / "a.mkv", 60, rate=2 * NTSC, aspect=aspect, channels=2)
    result = result_of(video)
    result = replace(result, video=replace(result.video, frame_rate=Fraction(19001, 317)))
    fcpxml, xmeml = (ElementTree.fromstring(written(result, name)) for name in ("fcpxml", "xmeml"))
    stated = {"frameDuration": "1001/60000s", "paspH": "4", "paspV": "3"}
    assert fcpxml.find(".//format").attrib.items() >= stated.items()
    assert fcpxml.find(".//asset").get("audioChannels") == "2"
    assert [each.text for each in xmeml.find("sequence/rate")] == ["60", "TRUE"]
    assert xmeml.findtext(".//pixelaspectratio") == "HD-(1440x1080)"
    assert [len(track) for track in xmeml.iterfind("sequence/media/*/track")] == [2, 2, 2]


def test_svt_av1_list_that_would_be_ignored_points_to_the_config_file():
    result = made_up_result(cuts(*range(1000, 1400)), 2000)
    with pytest.warns(UserWarning, match="svt-av1-config"):
        value = written(result, "svt-av1")
    assert written(result, "svt-av1-config").endswith(f"\nForceKeyFrames : {value}")


def test_editing_formats_say_when_the_videos_timecode_is_unknown():
    with pytest.warns(UserWarning, match="start at zero.*clip.mp4 cannot be opened"):
        written(RESULT, "edl")


@pytest.mark.parametrize(
    ("format", "start"),
    [("vtt", "00:00:00.800 -->"), ("chapters", "START=800\n"), ("edl", "C        00:00:00:20 ")],
)
def test_range_starts_where_it_does_in_the_video(format, start):
    assert start in written(made_up_result(TRANSITIONS, 100, start=20), format)


@pytest.mark.parametrize("format", WITHOUT_EXTRAS)
def test_odd_name_adds_no_line_and_no_control_character(format, tmp_path):
    texts = []
    for name in ("plain.mp4", ODD_NAME):
        write_result(made_up_result(TRANSITIONS, 100, path=name), tmp_path / "out", format)
        texts.append((tmp_path / "out").read_text("utf-8").splitlines())
    assert len(texts[0]) == len(texts[1])
    assert all(line.isprintable() for line in texts[1])


def test_odd_name_is_text_in_xml_and_json():
    result = made_up_result([], 10, path=ODD_NAME)
    assert json.loads(written(result, "json"))["video"]["path"] == ODD_NAME
    asset = ElementTree.fromstring(written(result, "fcpxml")).find(".//asset")
    assert asset.get("name") == '<b>=1+1;"é  [2J  .mp4'
    assert asset.get("src").endswith("/%3Cb%3E%3D1%2B1%3B%22%C3%A9%0A%1B%5B2J%E2%80%A8%FF.mp4")


@pytest.mark.parametrize(
    ("name", "start"),
    [("a.VTT", "WEBVTT"), ("a.edl", "TITLE"), ("a.csv", "shot,"), ("a.json", "{")],
)
def test_extension_picks_the_format(name, start, tmp_path):
    write_result(RESULT, tmp_path / name)
    assert (tmp_path / name).read_text("utf-8").startswith(start)


@pytest.mark.parametrize(("name", "format"), [("a.yaml", None), ("a.json", "yaml")])
def test_unclear_format_is_refused_and_leaves_nothing(name, format, tmp_path):
    with pytest.raises(UsageError, match="scenedetect"):
        write_result(RESULT, tmp_path / name, format)
    assert not list(tmp_path.iterdir())


def test_video_is_never_replaced(tmp_path):
    video = tmp_path / "video.json"
    video.write_bytes((FIXTURES / "wipe.mp4").read_bytes())
    result = result_from_truth(FIXTURES / "wipe.mp4")
    with pytest.raises(OutputError, match="an input"):
        write_result(replace(result, video=replace(result.video, path=str(video))), video)


def test_otio_names_its_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "opentimelineio", None)
    monkeypatch.delitem(sys.modules, "mbstats.export.otio", raising=False)
    with pytest.raises(MissingExtraError, match=r"\[otio\]"):
        written(RESULT, "otio")
