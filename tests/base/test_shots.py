from fractions import Fraction
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mbstats import Transition, UsageError
from mbstats.base.columns import length, sliding
from mbstats.base.shots import Step, spaced, tile
from mbstats.base.timecode import parse_time


def test_shots_part_in_the_middle_of_a_gradual_transition():
    transitions = [Transition("cut", 10, 10), Transition("dissolve", 20, 30)]
    shots = tile(transitions, 0, 50, lambda frame: Fraction(frame, 25))
    assert [(s.start, s.end) for s in shots] == [(0, 10), (10, 25), (25, 50)]
    assert [(s.clean_start, s.clean_end) for s in shots] == [(0, 10), (10, 20), (30, 50)]
    assert shots[2].start_seconds == 1


def cut(frame, confidence=1.0):
    return Transition("cut", frame, frame, confidence)


def test_the_surer_of_two_close_transitions_stays():
    steps = [Step([cut(20, 0.6), cut(24, 0.9), cut(60), cut(95)], 100)]
    assert [t.start for t in spaced(steps, lambda a, b: b - a < 10, lambda: 0)] == [24, 60]


@pytest.mark.parametrize(("last", "end", "kept"), [([], 33, [20]), ([cut(34)], 99, [20, 34])])
def test_no_transition_yields_to_one_that_is_dropped_itself(last, end, kept):
    steps = [Step([cut(20, 0.6), cut(27, 0.8), *last], end)]
    assert [t.start for t in spaced(steps, lambda a, b: b - a < 10, lambda: 0)] == kept


def test_the_last_cut_does_not_yield_to_one_too_near_the_end():
    steps = [Step([cut(20, 0.6), cut(27, 0.9), cut(35, 0.95)], 40)]
    assert [t.start for t in spaced(steps, lambda a, b: b - a < 10, lambda: 0)] == [27]


@given(st.lists(st.integers(1, 99), unique=True), st.integers(0, 30))
def test_the_surest_transitions_get_their_places_first(by_rank, shortest):
    edges = [0, 100]
    for frame in by_rank:
        edges += [frame] * all(abs(frame - edge) >= shortest for edge in edges)
    steps = [Step([cut(frame, 1 - by_rank.index(frame) / 100)], frame) for frame in sorted(by_rank)]
    kept = spaced([*steps, Step([], 100)], lambda a, b: b - a < shortest, lambda: 0)
    assert [t.start for t in kept] == sorted(edges[2:])


def test_a_transition_is_given_out_once_its_shot_is_long_enough():
    def steps():
        yield Step([cut(20)], 25)
        yield Step([], 30)
        raise AssertionError("it waited for the next transition")

    assert next(spaced(steps(), lambda a, b: b - a < 10, lambda: 0)).start == 20


@given(st.sets(st.integers(1, 299)), st.integers(0, 40))
def test_no_shot_is_left_too_short(frames, shortest):
    steps = [Step([cut(frame, frame % 7 / 7)], frame) for frame in sorted(frames)]
    kept = [
        t.start for t in spaced([*steps, Step([], 300)], lambda a, b: b - a < shortest, lambda: 0)
    ]
    assert all(b - a >= shortest for a, b in pairwise([0, *kept, 300]))
    assert shortest > 1 or kept == sorted(frames)


@given(st.lists(st.integers(1, 30), min_size=1), st.integers(0, 20), st.integers(0, 20))
def test_sliding_windows_give_every_row_once_with_its_context(sizes, before, after):
    total, seen = sum(sizes), []
    batches = ({"frame": part} for part in np.split(np.arange(total), np.cumsum(sizes)[:-1]))
    for window, new in sliding(batches, before, after):
        frames = window["frame"][new]
        assert new.start >= min(before, frames[0])
        assert length(window) - new.stop >= min(after, total - 1 - frames[-1])
        seen += frames.tolist()
    assert seen == list(range(total))


def test_nothing_is_held_back_at_a_known_end():
    batch = {"frame": np.arange(30), "is_last": np.arange(30) == 29}
    assert [new for _, new in sliding([batch], 5, 5)] == [slice(0, 30)]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("120", 120),
        ("120f", 120),
        (np.int64(120), 120),
        (np.float32(0.5), Fraction(1, 2)),
        ("2s", Fraction(2)),
        ("0.5", Fraction(1, 2)),
        ("1:04.8", Fraction(324, 5)),
        ("01:00:00", Fraction(3600)),
        (0.1, Fraction(1, 10)),
    ],
)
def test_a_time_is_frames_or_seconds(text, expected):
    assert (parse_time(text), type(parse_time(text))) == (expected, type(expected))


@pytest.mark.parametrize(
    "text", ["", "-1", "1e9", "1.5f", "1:2:3:4", -1, float("nan"), float("inf")]
)
def test_other_times_are_wrong_usage(text):
    with pytest.raises(UsageError):
        parse_time(text)
