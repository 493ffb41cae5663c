import json
import shutil
from dataclasses import replace
from fractions import Fraction

import av
import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from mbstats import scan
from mbstats.base.errors import Error, InputError, UsageError
from mbstats.base.model import Transition
from mbstats.export import write_result
from mbstats.results.loading import load_result
from mbstats.results.scoring.score import score
from mbstats.results.writing import result_as_dict
from tests.made_results import FIXTURES, made_up_result, result_from_truth

SAMPLE = FIXTURES / "formats" / "result-v1.json"
WIPE = FIXTURES / "wipe.mp4"
UNEVEN_TICKS = [*range(0, 60, 3), *range(60, 100)]  # at 25 a second


def encode(path, last_luma=200, ticks=range(60), width=32):
    """Black for 40 frames, then a grey."""
    with av.open(str(path), "w") as container:
        stream = container.add_stream("libx264", 25, {"preset": "ultrafast"})
        stream.width, stream.height = width, 32
        for number, tick in enumerate(ticks):
            picture = np.full((32, width), last_luma * (number >= 40), np.uint8)
            frame = av.VideoFrame.from_ndarray(picture, "gray")
            frame.pts = tick
            container.mux(stream.encode(frame))
        container.mux(stream.encode())
    return path


@pytest.fixture
def saved(tmp_path):
    def save(content):
        path = tmp_path / "shots"
        path.write_text(content if isinstance(content, str) else json.dumps(content))
        return path

    return save


def sample(**changes):
    return json.loads(SAMPLE.read_text()) | changes


def starts(result):
    return [shot.start for shot in result.shots]


def test_version_1_opens_whole_and_is_what_is_written(tmp_path):
    write_result(load_result(SAMPLE), tmp_path / "again.json")
    assert (tmp_path / "again.json").read_text() == SAMPLE.read_text()


def test_version_1_still_knows_its_video():
    alone = load_result(SAMPLE)
    assert load_result(SAMPLE, WIPE) == replace(alone, video=replace(alone.video, path=str(WIPE)))


def test_version_1_of_a_selection_keeps_its_gap():
    assert load_result(SAMPLE.with_name("selection-v1.json"), WIPE).gaps == (range(20, 70),)


def test_ntsc_times_come_back_exact(saved):
    result = made_up_result([Transition("fade", 7, 11)], 50, rate=Fraction(30000, 1001))
    assert load_result(saved(result_as_dict(result))) == result


@pytest.mark.parametrize("name", ["cuts-open-gop.ts", "cuts-ippp-cavlc.264", "cuts-mpeg2.ts"])
@pytest.mark.parametrize("span", [{}, {"start": 20, "end": 90}])
def test_scan_comes_back_with_the_same_shots(name, span, saved):
    result = scan(FIXTURES / name, detector="intra", **span)
    loaded = load_result(saved(result_as_dict(result)), FIXTURES / name)
    assert (loaded.shots, loaded.video) == (result.shots, result.video)


def test_range_may_end_inside_a_gradual_transition(saved):
    document = result_as_dict(result_from_truth(WIPE)) | {"frames": 60}
    document["video"]["duration_seconds"] = 2.4
    shots = load_result(saved(document), WIPE).shots
    assert [(shot.start, shot.end) for shot in shots] == [(0, 55), (55, 60)]


@pytest.mark.parametrize("video", [None, WIPE])
def test_corrected_transitions_outrank_stale_shots_and_times(video, saved):
    document = sample()
    document["transitions"][0] |= {"start": 22, "end": 22}
    document["transitions"].append({"start": 30, "end": 30})
    result = load_result(saved(document), video)
    assert starts(result) == [10, 22, 30, 55]
    assert [each.start_seconds * 25 for each in result.transitions] == [22, 30, 45]


def test_added_cut_gets_its_time_from_an_uneven_video(saved, tmp_path):
    video = encode(tmp_path / "uneven.mp4", ticks=UNEVEN_TICKS)
    document = result_as_dict(load_result(saved("40"), video))
    path = saved(document | {"transitions": [{"start": 10, "end": 10}]})
    assert load_result(path, video).shots[1].start_seconds == Fraction(30, 25)
    with pytest.raises(InputError, match="name the video too"):
        load_result(path)


def test_times_in_truth_are_placed_on_an_uneven_video(saved, tmp_path):
    result = load_result(saved("40"), encode(tmp_path / "uneven.mp4", ticks=UNEVEN_TICKS))
    assert score(result, saved("3.2s"), tolerance=0).f1 == 1
    (tmp_path / "uneven.mp4").unlink()
    assert score(result, saved("40"), tolerance=0).f1 == 1
    with pytest.raises(InputError, match="uneven timestamps"):
        score(result, saved("3.2s"))


def test_renamed_copy_is_the_same_video(tmp_path):
    copy = shutil.copy(WIPE, tmp_path / "other name.bin")
    assert load_result(SAMPLE, copy).video.path == str(copy)


@pytest.mark.parametrize(
    ("other", "cause"),
    [
        ({"last_luma": 100}, "other content"),
        ({"ticks": range(59)}, "it has 60 frames"),
        ({"ticks": range(61)}, "it has 60 frames"),
        ({"width": 64}, "it is 32x32"),
        ({"ticks": range(0, 120, 2)}, "it lasts 2.400 s"),
    ],
)
def test_other_video_is_refused_though_it_opens_alike(other, cause, saved, tmp_path):
    document = result_as_dict(load_result(saved("40"), encode(tmp_path / "first.mp4")))
    with pytest.raises(InputError, match=f"shots: this is for another video: .*{cause}"):
        load_result(saved(document), encode(tmp_path / "second.mp4", **other))


def test_without_its_fingerprint_a_result_serves_another_encode(saved, tmp_path):
    document = result_as_dict(load_result(saved("40"), encode(tmp_path / "first.mp4")))
    del document["video"]["fingerprint"]
    assert starts(load_result(saved(document), encode(tmp_path / "second.mp4", 100))) == [0, 40]


@pytest.mark.parametrize("format", ["scenedetect", "csv", "jsonl"])
def test_exports_are_read_back(format, tmp_path):
    write_result(result_from_truth(WIPE), tmp_path / "shots", format)
    assert starts(load_result(tmp_path / "shots", WIPE)) == [0, 55]


def test_csv_of_a_scan_keeps_its_range_and_its_gradual_transition(tmp_path):
    path = tmp_path / "shots.csv"
    write_result(load_result(SAMPLE), path, "csv")
    result = load_result(path, WIPE)
    assert (starts(result), result.frames) == ([10, 20, 55], 100)
    assert [t.kind for t in result.transitions] == ["cut", "wipe"]
    path.write_text(path.read_text().replace("3,55,", "3,90,"))
    assert [(t.kind, t.start) for t in load_result(path, WIPE).transitions][1] == ("cut", 90)
    path.write_text(path.read_text().splitlines()[0])
    with pytest.raises(InputError, match="has no shots"):
        load_result(path, WIPE)


def test_scene_list_keeps_its_range_and_a_corrected_frame(tmp_path):
    path = tmp_path / "scenes"
    write_result(load_result(SAMPLE), path, "scenedetect")
    path.write_text(path.read_text().replace("3,56,", "3,57,"))
    result = load_result(path, WIPE)
    assert (starts(result), result.frames) == ([10, 20, 56], 100)


def test_scene_list_of_another_rate_is_refused(tmp_path):
    result = made_up_result([Transition("cut", 55, 55)], 110, rate=Fraction(30))
    write_result(result, tmp_path / "scenes", "scenedetect")
    with pytest.raises(InputError, match=r"it lasts 3\.667 s"):
        load_result(tmp_path / "scenes", WIPE)


def test_list_needs_its_video(saved):
    with pytest.raises(UsageError, match="name the video too"):
        load_result(saved("30\n"))


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"version": 2}, "upgrade"),
        (
            {"transitions": [{"kind": "fade", "start": 20, "end": 40}, {"start": 25, "end": 25}]},
            "within",
        ),
        ({"transitions": [{"start": 25, "end": 25, "confidence": 7}]}, "confidence is 7: .* <= 1"),
        ({"transitions": [{"start": 105, "end": 105}]}, '"frames" is 100'),
        ({"damage": [{"start": 1}]}, r"damage\[0\]: .*missing .*`end`"),
        ({"decoded_frames": "many"}, "decoded_frames is 'many': expected `int`"),
        ({"first_frame": 100}, "starts at frame 100"),
    ],
)
def test_bad_correction_is_named(changes, cause, saved):
    with pytest.raises(InputError, match=f"shots: .*{cause}"):
        load_result(saved(sample(**changes)), WIPE)


def places(value):
    keys = (
        range(len(value)) if isinstance(value, list) else value if isinstance(value, dict) else ()
    )
    for key in keys:
        yield value, key
        yield from places(value[key])


@settings(max_examples=150, suppress_health_check=list(HealthCheck))
@given(st.data(), st.sampled_from([None, -1, 0, 1e300, 10**14, "1/0", "", "x", [], {}, True]))
def test_any_wrong_value_is_refused_or_harmless(saved, tmp_path, data, value):
    document = sample()
    holders = list(places(document))
    holder, key = holders[data.draw(st.integers(0, len(holders) - 1))]
    holder[key] = value
    try:
        result = load_result(saved(document))
    except Error:
        return
    for format in ("table", "json", "ffmpeg", "chapters", "av1an"):
        write_result(result, tmp_path / "out", format)
    assert all(shot.start < shot.end for shot in result.shots)
    assert all(0 <= shot.start_seconds <= shot.end_seconds for shot in result.shots)


def test_first_and_last_frame_of_the_only_shot_are_no_cut(saved):
    assert starts(load_result(saved("0 109\n"), WIPE)) == [0]
    assert starts(load_result(saved("0 108\n"), WIPE)) == [0, 108]


@pytest.mark.parametrize("options", [{}, {"verify": "all"}, {"engine": "pyav"}])
def test_video_that_changes_size_knows_its_own_result(options, saved, tmp_path):
    parts = [encode(tmp_path / f"{width}.h264", width=width) for width in (32, 64)]
    (video := tmp_path / "both.h264").write_bytes(b"".join(part.read_bytes() for part in parts))
    result = scan(video, **options)
    assert result.video.width == 32
    assert starts(load_result(saved(result_as_dict(result)), video)) == starts(result)
