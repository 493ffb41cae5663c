import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mbstats.base.errors import UsageError
from mbstats.base.model import Transition
from mbstats.results.scoring.pairing import pair, score_transitions


def cuts(*frames):
    return tuple(Transition("cut", frame, frame) for frame in frames)


def dissolve(start, end):
    return Transition("dissolve", start, end)


def test_counts_and_figures():
    score = score_transitions(cuts(10, 52, 70), cuts(10, 50, 90, 95), frames=100)
    assert (score.hits, score.missed, score.false_alarms) == (cuts(10, 52), cuts(90, 95), cuts(70))
    assert (score.precision, score.recall, score.f1) == pytest.approx((2 / 3, 1 / 2, 4 / 7))
    vectors = [np.isin(np.arange(100), marks) for marks in ([10, 50, 70], [10, 50, 90, 95])]
    assert score.pearson == pytest.approx(abs(np.corrcoef(*vectors)[0, 1]))


@pytest.mark.parametrize(
    ("found", "truth", "figures"),
    [((), (), (1, 1, 1, 1)), ((), cuts(5), (1, 0, 0, 0)), (cuts(5), (), (0, 1, 0, 0))],
)
def test_empty_cases(found, truth, figures):
    score = score_transitions(found, truth, frames=10)
    assert (score.precision, score.recall, score.f1, score.pearson) == figures


def test_tolerance_is_inclusive():
    assert pair(cuts(12, 53), cuts(10, 50), 2) == [(0, 0)]
    assert pair(cuts(10, 51), cuts(10, 50), 0) == [(0, 0)]


def test_negative_tolerance_is_refused():
    with pytest.raises(UsageError, match="tolerance"):
        pair([], [], -1)


def test_nearest_detection_is_the_hit():
    assert pair(cuts(8, 10, 11), cuts(10)) == [(1, 0)]


def test_nearest_gives_way_to_make_more_pairs():
    assert pair(cuts(12, 14), cuts(10, 12)) == [(0, 0), (1, 1)]


def test_second_detection_in_a_dissolve_is_a_false_alarm():
    score = score_transitions(cuts(25, 30), [dissolve(20, 40)], frames=100)
    assert (len(score.hits), len(score.false_alarms)) == (1, 1)


def test_overlong_detection_matches_nothing():
    assert pair([dissolve(0, 45)], [dissolve(20, 30)]) == [(0, 0)]
    assert pair([dissolve(0, 46)], [dissolve(20, 30)]) == []


def test_detections_in_an_unscored_span_count_for_nothing():
    score = score_transitions(cuts(10, 41, 52, 53), cuts(10), frames=100, unscored=[(40, 50)])
    assert score.false_alarms == cuts(53)


def test_long_chain_of_contested_pairs():
    count = 20_000
    pairs = pair(cuts(*range(2, count + 2)), cuts(*range(count)))
    assert pairs == [(index, index) for index in range(count)]


def may_pair(found, true, tolerance):
    near = found.start - tolerance <= true.end and true.start - tolerance <= found.end
    return near and found.end - found.start <= 2 * (true.end - true.start) + 25


def most_pairs(found, truth, tolerance):
    if not found:
        return 0
    choices = [
        1 + most_pairs(found[1:], truth[:index] + truth[index + 1 :], tolerance)
        for index, true in enumerate(truth)
        if may_pair(found[0], true, tolerance)
    ]
    return max([most_pairs(found[1:], truth, tolerance), *choices])


spans = st.builds(
    lambda start, length: dissolve(start, start + length),
    st.integers(0, 20),
    st.sampled_from([0, 0, 1, 4, 26, 30]),
)


@settings(derandomize=True, deadline=None, max_examples=150)
@given(st.lists(spans, max_size=6), st.lists(spans, max_size=6), st.integers(0, 4))
def test_pairing_is_as_large_as_exhaustive_search(found, truth, tolerance):
    pairs = pair(found, truth, tolerance)
    assert all(may_pair(found[ours], truth[theirs], tolerance) for ours, theirs in pairs)
    assert len(dict(pairs)) == len({theirs for _, theirs in pairs}) == len(pairs)
    assert len(pairs) == most_pairs(found, truth, tolerance)
