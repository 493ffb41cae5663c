import json
from fractions import Fraction

import pytest

import mbstats
from mbstats import CrossCheck, Transition, to_rows
from tests.made_results import FIXTURES, made_up_result, result_from_truth, truth_path

WIPE = FIXTURES / "wipe.mp4"  # 110 frames
SAMPLES = FIXTURES / "formats"


def plain(thing):
    rows = to_rows(thing)
    assert json.loads(json.dumps(rows)) == rows
    assert len({tuple(row) for row in rows}) == 1
    return rows


def test_a_result_has_a_row_a_shot():
    first, _, last = plain(mbstats.load_result(SAMPLES / "result-v1.json"))
    assert (first["shot"], first["camera"], first["transition"]) == (1, "pan", None)
    expected = {"start_frame": 55, "start_seconds": 2.2, "transition": "wipe", "camera": None}
    assert last.items() >= expected.items()


def test_results_and_matches_name_their_columns_alike():
    match = plain(mbstats.search(SAMPLES / "library-v1.db"))[0]
    shots = plain([made_up_result([], 10, path=name) for name in "ab"])
    assert [shot["path"] for shot in shots] == ["a", "b"]
    of_the_index = {"stream", "width", "height", "frame_rate", "quality", "faulty_share"}
    assert set(list(match)[:23]) - of_the_index <= set(shots[0])


def test_a_record_within_a_record_becomes_columns():
    check = CrossCheck(
        verdict="moved",
        bitstream_start=1,
        bitstream_end=1,
        bitstream_confidence=1,
        pixel_confidence=1,
    )
    rows = plain(
        [Transition("cut", 1, 1), Transition("cut", 2, 2, 1, "", Fraction(1, 4), None, check)]
    )
    assert [(row["start_seconds"], row["check_verdict"]) for row in rows] == [
        (None, None),
        (0.25, "moved"),
    ]
    assert "check" not in rows[0]


def test_quality_and_frames_have_a_row_a_frame():
    for thing in (mbstats.quality(WIPE, start=5, end=9), mbstats.frames(WIPE, start=5, end=9)):
        assert [row["frame"] for row in plain(thing)] == [5, 6, 7, 8]


def test_a_score_has_a_row_a_transition():
    [row] = plain(mbstats.score(result_from_truth(WIPE), truth_path(WIPE)))
    assert (row["outcome"], row["start"]) == ("hit", 45)


def test_a_summary_is_one_row():
    assert [row["frames"] for row in plain(mbstats.info(WIPE))] == [110]


def test_a_path_is_no_record():
    with pytest.raises(TypeError, match="not str"):
        to_rows("shots.json")
