"""Whatever mbstats writes as a list of shots, it reads as shots and as truth."""

import json
from fractions import Fraction

import pytest

import mbstats
from mbstats.export import FORMATS
from tests.results.videos import write_video

NTSC = Fraction(30000, 1001)
FRAMES = 100
TRUE = [("cut", 20, 20), ("wipe", 40, 51), ("cut", 70, 70), ("fade", 80, 84)]
SHOTS = [(0, 20), (20, 45), (45, 70), (70, 82), (82, 100)]
VIDEOS = {
    "plain.mp4": {},
    "ten.mov": {"timecode": "10:00:00:00"},
    "drop-frame.mov": {"rate": NTSC, "timecode": "01:00:58;00"},
    "midnight.mov": {"rate": NTSC, "timecode": "23:59:58;10"},
    "non-drop.mov": {"rate": NTSC, "timecode": "01:00:58:00"},
    "milliseconds.mkv": {"rate": 2 * NTSC},
    "slow.mp4": {"rate": Fraction(25, 2)},
    "uneven.mp4": {"ticks": [*range(0, 90, 3), *range(90, 160)]},
    "late.mkv": {"ticks": range(10, 110), "channels": 2},
    "b-pictures.avi": {"b_frames": 3},
}
KEEP_KINDS = {"table", "json", "jsonl", "csv", "edl", "otio", "fcpxml", "xmeml"}
# The others list only cuts, or mean a gradual transition by a gap.
KEEP_GAPS = KEEP_KINDS - {"jsonl"} | {"scenedetect", "chapters", "vtt"}


@pytest.fixture(scope="module", params=VIDEOS)
def result(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("video")
    video = write_video(folder / request.param, FRAMES, **VIDEOS[request.param])
    listed = [{"kind": kind, "start": start, "end": end} for kind, start, end in TRUE]
    (folder / "true.json").write_text(json.dumps(listed))
    return mbstats.load_result(folder / "true.json", video)


def written(result, format, folder):
    if format == "otio":
        pytest.importorskip("opentimelineio")
    mbstats.write_result(result, folder / "list", format)
    return folder / "list"


def spans(result):
    return [(shot.start, shot.end) for shot in result.shots]


@pytest.mark.parametrize("format", FORMATS)
def test_every_format_gives_the_same_shots(result, format, tmp_path):
    back = mbstats.load_result(written(result, format, tmp_path), result.video.path)
    assert spans(back) == SHOTS
    if format in KEEP_KINDS:
        assert [(each.kind, each.start, each.end) for each in back.transitions] == TRUE
    if format == "transnet":
        assert back.shots == result.shots
    else:
        assert back.warnings == ()


@pytest.mark.filterwarnings("ignore:.*as TransNetV2 means them")
@pytest.mark.parametrize("result", ["midnight.mov", "uneven.mp4"], indirect=True)
@pytest.mark.parametrize("format", FORMATS)
def test_every_format_serves_as_truth(result, format, tmp_path):
    score = mbstats.score(result, written(result, format, tmp_path), tolerance=0)
    assert (len(score.hits), score.f1) == (len(TRUE), 1)


@pytest.mark.parametrize("result", ["midnight.mov"], indirect=True)
@pytest.mark.parametrize("format", sorted(set(FORMATS) - {"transnet"}))
def test_a_selection_keeps_its_gaps_or_at_least_their_edges(result, format, tmp_path):
    (tmp_path / "chosen").write_text("start,end\n0,20\n45,70\n70,82\n90,100\n")
    chosen = mbstats.load_result(tmp_path / "chosen", result.video.path)
    back = mbstats.load_result(written(chosen, format, tmp_path), result.video.path)
    assert [each.start for each in back.transitions] == [20, 45, 70, 82, 90]
    assert back.gaps == ((range(20, 45), range(82, 90)) if format in KEEP_GAPS else ())


@pytest.mark.parametrize("result", ["plain.mp4"], indirect=True)
@pytest.mark.parametrize("format", sorted(set(FORMATS) - {"jsonl"}))  # which is then empty
def test_a_video_of_one_shot_comes_back(result, format, tmp_path):
    (tmp_path / "none").write_text("0")
    whole = mbstats.load_result(tmp_path / "none", result.video.path)
    back = mbstats.load_result(written(whole, format, tmp_path), result.video.path)
    assert spans(back) == [(0, FRAMES)]
