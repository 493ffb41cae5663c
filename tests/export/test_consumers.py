"""Each export, read by its real consumer. Frames come from a truth file, times from ffprobe."""

import csv
import json
import subprocess
import sys
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from pathlib import Path
from xml.etree import ElementTree

import pytest

from mbstats.export import write_result
from mbstats.results.loading import load_result
from tests.browser import browser, served  # noqa: F401
from tests.shared import FIXTURES, fixture_truth, needs_program

pytestmark = [pytest.mark.slow, needs_program("ffmpeg", "ffprobe", "x264", "x265", "SvtAv1EncApp")]

SOURCE = FIXTURES / "cuts-pyramid.mp4"
CUTS = [each["start"] for each in fixture_truth(SOURCE)["transitions"]]
FRAMES = fixture_truth(SOURCE)["frames"]
STARTS = [0, *CUTS]
NTSC = Fraction(30000, 1001)
AT_NTSC = "-vf settb=1001/30000,setpts=N -r 30000/1001"
# Name: FFmpeg's options, the editing rate, and the first frame's timecode in frames.
RECIPES = {
    "even.mp4": ("-timecode 10:00:00:00", Fraction(25), 900_000),
    # An hour of drop-frame has 107,892 frames; the clip crosses a minute that skips two labels.
    "drop-frame.mov": (f"{AT_NTSC} -timecode 01:00:58;00", NTSC, 107_892 + 58 * 30),
    "non-drop.mov": (f"{AT_NTSC} -timecode 01:00:58:00", NTSC, 3658 * 30),
    "milliseconds.mkv": (AT_NTSC, NTSC, 0),
    "uneven.mp4": ("-vf setpts='(N+2*min(N,50))/25/TB' -vsync passthrough", Fraction(25), 0),
    "late.mkv": ("-f lavfi -i sine=d=7 -vf setpts=PTS+0.4/TB -vsync passthrough", Fraction(25), 0),
}


def run(*words) -> str:
    return subprocess.run([*map(str, words)], check=True, stdout=subprocess.PIPE, text=True).stdout


def probe(path, *words):
    return json.loads(run("ffprobe", "-v", "error", "-of", "json", *words, path))


def shown_frames(path):
    entries = ("-show_entries", "frame=pts,key_frame:stream=time_base")
    found = probe(path, "-select_streams", "v", *entries)
    tick = Fraction(found["streams"][0]["time_base"])
    return [(frame["pts"] * tick, frame["key_frame"]) for frame in found["frames"]]


@dataclass
class Clip:
    path: Path
    rate: Fraction
    origin: int
    times: list[Fraction]  # on the container's clock

    def export(self, format, truth=FIXTURES / "cuts-pyramid.truth.json") -> Path:
        target = self.path.with_name(f"shots.{format}")
        write_result(load_result(truth, self.path), target, format)
        return target

    def position(self, frame) -> int:
        """Where an editor finds a frame."""
        return self.origin + round((self.times[frame] - self.times[0]) * self.rate)

    @property
    def spans(self):
        edges = [*map(self.position, STARTS), self.position(FRAMES - 1) + 1]
        return list(pairwise(edges))


@pytest.fixture(scope="module", params=RECIPES)
def clip(request, tmp_path_factory):
    options, rate, origin = RECIPES[request.param]
    path = tmp_path_factory.mktemp("clip") / request.param
    codecs = ("-c:a", "flac", "-preset", "ultrafast", "-crf", "10")
    run("ffmpeg", "-v", "error", "-i", SOURCE, *options.split(), *codecs, path)
    times = [time for time, _ in shown_frames(path)]
    assert len(times) == FRAMES
    return Clip(path, rate, origin, times)


@pytest.fixture
def otio():
    return pytest.importorskip("opentimelineio")


def scenedetect(clip, *words):
    pytest.importorskip("scenedetect")
    target = clip.path.with_name("scenes.csv")
    run(
        sys.executable,
        "-m",
        "scenedetect",
        "-q",
        "-i",
        clip.path,
        *words,
        "list-scenes",
        "-s",
        "-f",
        target,
    )
    return target, list(csv.DictReader(target.read_text().splitlines()))


def test_scenedetect_loads_the_same_scenes(clip):
    exported = clip.export("scenedetect")
    _, rows = scenedetect(clip, "load-scenes", "-i", exported)
    assert [int(row["Start Frame"]) - 1 for row in rows] == STARTS


@pytest.mark.parametrize("clip", ["uneven.mp4"], indirect=True)
def test_scenedetect_loads_uneven_times_from_the_timecode_column(clip):
    exported = clip.export("scenedetect")
    _, rows = scenedetect(clip, "load-scenes", "-i", exported, "-c", "Start Timecode")
    found = [float(row["Start Time (seconds)"]) for row in rows]
    assert found == pytest.approx([clip.times[frame] for frame in STARTS], abs=0.001)


@pytest.mark.parametrize("backend", ["opencv", "pyav"])
@pytest.mark.parametrize("clip", ["drop-frame.mov", "uneven.mp4"], indirect=True)
def test_scenedetects_own_list_is_loaded_onto_the_true_frames(clip, backend):
    listed, _ = scenedetect(clip, "-b", backend, "detect-adaptive")
    result = load_result(listed, clip.path)
    assert ([shot.start for shot in result.shots], result.frames) == (STARTS, FRAMES)


def test_x264_puts_its_keyframes_on_the_cuts(clip, tmp_path):
    encoded = tmp_path / "out.mkv"
    flags = ("--quiet", "--no-progress", "--preset", "superfast", "--no-scenecut", "--open-gop")
    run("x264", *flags, "--qpfile", clip.export("qpfile"), "-o", encoded, clip.path)
    assert [number for number, (_, key) in enumerate(shown_frames(encoded)) if key] == STARTS


def test_ffmpeg_forces_its_keyframes_on_the_cuts(clip, tmp_path):
    encoded, times = tmp_path / "out.mkv", clip.export("ffmpeg").read_text().strip()
    flags = ("-vsync", "passthrough", "-preset", "ultrafast", "-force_key_frames", times)
    run("ffmpeg", "-v", "error", "-i", clip.path, "-c:a", "copy", *flags, encoded)
    assert [number for number, (_, key) in enumerate(shown_frames(encoded)) if key] == STARTS


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("a.avi", "-c:v libx264 -preset superfast -bf 3"),
        ("a.avi", "-c:v libx264 -preset ultrafast -bf 1"),
        ("a.avi", "-c:v mpeg4 -bf 2"),
        ("a.asf", "-c:v libx264 -preset superfast"),
        ("a.m2v", "-bf 2"),
    ],
)
def test_ffmpeg_forces_them_where_b_pictures_have_no_times(name, options, tmp_path):
    run("ffmpeg", "-v", "error", "-i", SOURCE, *options.split(), tmp_path / name)
    test_ffmpeg_forces_its_keyframes_on_the_cuts(Clip(tmp_path / name, 25, 0, []), tmp_path)


@pytest.fixture(scope="module")
def raw(tmp_path_factory):
    path = tmp_path_factory.mktemp("raw") / "a.y4m"
    run("ffmpeg", "-v", "error", "-i", SOURCE, "-s", "64x64", path)
    return Clip(path, 25, 0, [])


def test_x265_makes_idr_pictures_of_the_qpfile_in_closed_gops(raw, tmp_path):
    flags = ("--log-level", "none", "--preset", "ultrafast", "--no-open-gop")
    run("x265", *flags, "--qpfile", raw.export("qpfile"), raw.path, "-o", tmp_path / "a.265")
    types = [unit[0] >> 1 for unit in (tmp_path / "a.265").read_bytes().split(b"\0\0\1")[1:]]
    pictures = [kind for kind in types if kind < 32]
    assert [number for number, kind in enumerate(pictures) if kind in (19, 20)] == STARTS


@pytest.mark.parametrize("format", ["svt-av1", "svt-av1-config"])
def test_svt_av1_puts_its_keyframes_on_the_cuts(raw, format, tmp_path):
    listed, encoded = raw.export(format), tmp_path / "a.ivf"
    given = (
        ("-c", listed) if "config" in format else ("--force-key-frames", listed.read_text()[:-1])
    )
    run("SvtAv1EncApp", *given, "--preset", "12", "--keyint", "999", "-i", raw.path, "-b", encoded)
    assert [number for number, (_, key) in enumerate(shown_frames(encoded)) if key] == STARTS


def test_timelines_are_upright_and_name_the_files_reel(tmp_path):
    clip = Clip(tmp_path / "a.mov", 25, 0, [])
    tags = ("-metadata:s:v", "rotate=90", "-metadata:s:v", "reel_name=A 7", "-timecode", "1:0:0:0")
    run("ffmpeg", "-v", "error", "-i", SOURCE, "-c", "copy", *tags, clip.path)
    shape = ElementTree.parse(clip.export("fcpxml")).find(".//format")
    assert (shape.get("width"), shape.get("height")) == ("144", "176")
    assert "001  A_7      V " in clip.export("edl").read_text()


def test_ffprobe_finds_a_chapter_at_each_cut(clip, tmp_path):
    muxed = tmp_path / "out.mkv"
    run(
        "ffmpeg", "-v", "error", "-i", clip.path, "-i", clip.export("chapters"), "-c", "copy", muxed
    )
    chapters = probe(muxed, "-show_chapters")["chapters"]
    assert [each["tags"]["title"] for each in chapters] == ["Shot 1", "Shot 2", "Shot 3", "Shot 4"]
    expected = [0, *(clip.times[frame] for frame in CUTS)]
    assert [float(each["start_time"]) for each in chapters] == pytest.approx(expected, abs=1e-6)


SEEK_TO_EACH_CUE = """
const done = arguments[0], video = document.querySelector("video"), track = video.firstChild;
const once = (target, name) => new Promise(go => target.addEventListener(name, go, {once: true}));
const shown = () => new Promise(go => video.requestVideoFrameCallback((_, f) => go(f.mediaTime)));
(async () => {
  track.track.mode = "hidden";
  if (track.readyState < 2) await once(track, "load");
  const first = shown();
  video.src = URL.createObjectURL(await (await fetch("video")).blob());
  await first;
  const found = [];
  for (const cue of [...track.track.cues].slice(1)) {
    const next = shown();
    video.currentTime = cue.startTime;
    found.push([cue.text, await next]);
  }
  done(found);
})();
"""


def test_chromium_shows_a_shots_first_frame_at_each_cue(clip, browser, tmp_path):  # noqa: F811
    (tmp_path / "video").symlink_to(clip.path)
    (tmp_path / "shots.vtt").symlink_to(clip.export("vtt"))
    page = '<video muted><track kind="chapters" src="shots.vtt"></video>'
    (tmp_path / "index.html").write_text(page)
    with served(tmp_path) as address:
        browser.get(address)
        titles, times = zip(*browser.execute_async_script(SEEK_TO_EACH_CUE), strict=True)
    assert titles == ("Shot 2", "Shot 3", "Shot 4")
    assert times == pytest.approx([clip.times[frame] for frame in CUTS], abs=1e-4)


def read_timeline(otio, clip, format, **export):
    path = str(clip.export(format, **export))
    if format == "edl":
        pytest.importorskip("otio_cmx3600_adapter")
        return otio.adapters.read_from_file(path, rate=float(clip.rate))
    if format == "xmeml":
        pytest.importorskip("otio_fcp_adapter")
        return otio.adapters.read_from_file(path, "fcp_xml")
    return otio.adapters.read_from_file(path)


def spans_of(track):
    ranges = [each.source_range for each in track.find_clips()]
    return [
        (round(each.start_time.value), round(each.end_time_exclusive().value)) for each in ranges
    ]


@pytest.mark.parametrize("format", ["edl", "otio", "xmeml"])
def test_opentimelineio_finds_a_clip_for_each_shot(otio, clip, format):
    timeline = read_timeline(otio, clip, format)
    assert all(spans_of(track) == clip.spans for track in timeline.tracks)
    assert len(timeline.audio_tracks()) == (clip.path.name == "late.mkv")
    assert (timeline.name, len(timeline.tracks[0])) == (clip.path.name, len(STARTS))


def test_fcpxml_adapter_finds_a_clip_for_each_shot(otio, clip):
    """The adapter truncates 29.97 to 29, and 28.999... frames to 28, so it can lose a frame."""
    pytest.importorskip("otio_fcpx_xml_adapter")
    clips = list(read_timeline(otio, clip, "fcpxml").find_clips())
    assert [each.media_reference.target_url for each in clips] == [clip.path.as_uri()] * 4
    for found, (start, _) in zip(clips, clip.spans, strict=True):
        time = found.source_range.start_time
        assert 0 <= start / clip.rate * int(time.rate) - int(time.value) <= 1


def test_fcpxml_times_are_exact(clip):
    root = ElementTree.parse(clip.export("fcpxml"))

    def frames(element, *names):
        return [Fraction(element.get(name).removesuffix("s")) * clip.rate for name in names]

    found = [frames(each, "offset", "start", "duration") for each in root.iter("asset-clip")]
    assert found == [[start - clip.origin, start, end - start] for start, end in clip.spans]
    assert frames(root.find(".//asset"), "start") == [clip.origin]
    is_drop = clip.rate == NTSC and clip.path.stem != "non-drop"
    assert root.find(".//sequence").get("tcFormat") == ("DF" if is_drop else "NDF")


@pytest.mark.parametrize("format", ["edl", "otio", "fcpxml"])
@pytest.mark.parametrize("clip", ["even.mp4"], indirect=True)
def test_gradual_transition_is_a_marker(otio, clip, format, tmp_path):
    truth = tmp_path / "truth.json"
    truth.write_text('{"transitions": [{"kind": "dissolve", "start": 40, "end": 60}]}')
    first, second = read_timeline(otio, clip, format, truth=truth).find_clips()
    markers = [(each.name, each.marked_range.start_time.value) for each in second.markers]
    assert (list(first.markers), markers) == ([], [("dissolve, 20 frames", clip.origin + 50)])


@pytest.mark.parametrize("format", ["edl", "otio", "fcpxml"])
def test_editors_get_an_odd_name_as_text(otio, format, tmp_path):
    path = tmp_path / '<b>=1+1;"é\n002  AX V C\udcff.mp4'
    path.write_bytes(SOURCE.read_bytes())
    found = read_timeline(otio, Clip(path, Fraction(25), 0, []), format)
    timeline = found[0] if format == "fcpxml" else found
    assert timeline.name == '<b>=1+1;"é 002  AX V C .mp4'
    assert len(timeline.find_clips()) == len(STARTS)
