"""The published metrics, the K-of-N filter and the rules for spans. None needs a video."""

from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mbstats.frame_quality import published
from mbstats.frame_quality.runs import k_of_last_n, k_of_n
from mbstats.frame_quality.spans import Rule, find_spans

SHAPE = published.ROWS, published.COLUMNS
FLAGS = ("black", "still", "nearly_still", "moving", "sudden", "page", "drawn", "scene_change")


def random_frames(count, shape=SHAPE):
    return np.random.default_rng(0).uniform(0, 255, (count, *shape)).astype(np.float32)


def test_x_is_the_mean_squared_difference_over_the_overlap():
    before, after = random_frames(2)
    expected = []
    for down, across in product(range(-3, 4), range(-4, 5)):
        rows, columns = (
            np.arange(max(0, -d), min(n, n - d)) for d, n in zip((down, across), SHAPE, strict=True)
        )
        moved = before[np.ix_(rows + down, columns + across)]
        expected.append(np.mean((moved - after[np.ix_(rows, columns)]) ** 2))
    assert published.shift_errors(before[None], after[None])[0] == pytest.approx(expected, 1e-4)


def test_a_pan_matches_at_one_shift_and_snow_at_nearly_all():
    [wide] = random_frames(1, (published.ROWS, published.COLUMNS + 3))
    pan = published.compare(np.stack([wide[:, 3:], wide[:, :-3]]))
    assert (pan.c_min[0], pan.s_b[0]) == (0, 1)
    assert published.compare(random_frames(20)).s_b.mean() > 0.85 * published.SHIFTS


def test_h_d_runs_from_0_for_one_histogram_to_1_for_two_that_never_meet():
    dark = random_frames(1)[0] / 4
    assert published.compare(np.stack([dark, dark[::-1], dark + 150])).h_d == pytest.approx(
        [0, 1], abs=1e-5
    )


@given(st.lists(st.booleans(), min_size=8, max_size=40), st.integers(1, 8), st.integers(0, 6))
def test_the_filter_marks_whatever_lies_between_k_bad_frames_of_n(bad, k, spare):
    expected = [False] * len(bad)
    for first in range(len(bad)):
        hits = [frame for frame in range(first, min(first + k + spare, len(bad))) if bad[frame]]
        if len(hits) >= k:
            expected[hits[0] : hits[-1] + 1] = [True] * (hits[-1] + 1 - hits[0])
    assert k_of_n(np.array(bad), k, k + spare).tolist() == expected


@given(st.lists(st.booleans(), min_size=1, max_size=40), st.integers(1, 8), st.integers(0, 6))
def test_the_published_filter_looks_only_back(bad, k, spare):
    n = k + spare
    expected = [sum(bad[: frame + 1][-n:]) >= k for frame in range(len(bad))]
    assert k_of_last_n(np.array(bad), k, n).tolist() == expected


def spans_of(*parts):
    """Each part is a number of frames, at 25 a second, and the flags that they have."""
    words = [set(flags.split()) for count, flags in parts for _ in range(count)]
    columns = {f"is_{flag}": np.array([flag in each for each in words]) for flag in FLAGS}
    columns |= {"score": np.ones(len(words)), "fault": np.zeros(len(words), int)}
    found = find_spans(columns, np.arange(len(words) + 1), Fraction(1, 25), Rule("extended", 5, 8))
    return [(kind, run.start, run.stop) for kind, run in found]


MOVING, CUT = (30, "moving"), (1, "moving scene_change")


@pytest.mark.parametrize(
    ("parts", "expected"),
    [
        pytest.param([MOVING, (25, "still"), MOVING], [("frozen", 30, 55)], id="a freeze"),
        pytest.param([MOVING, (24, "still"), MOVING], [], id="a pause under a second"),
        pytest.param([(30, "still"), MOVING], [("frozen", 0, 30)], id="a frozen opening"),
        pytest.param([(2, ""), (30, "still")], [("frozen", 2, 32)], id="a still throughout"),
        pytest.param([MOVING, CUT, (50, "still")], [], id="a cut to a photograph"),
        pytest.param([(30, ""), (50, "still")], [], id="a quiet scene"),
        pytest.param([MOVING, (50, "still page")], [], id="a page that stops scrolling"),
        pytest.param([(20, ""), (8, "moving"), (50, "still drawn")], [], id="a held drawing"),
        pytest.param([MOVING, (50, "still drawn")], [("frozen", 30, 80)], id="frozen graphics"),
        pytest.param(
            [MOVING, (15, "still"), (1, "nearly_still"), (15, "still")],
            [("frozen", 30, 61)],
            id="a keyframe in a freeze",
        ),
        pytest.param([MOVING, (9, "black"), MOVING], [], id="the middle of a fade"),
        pytest.param([MOVING, (40, "black still")], [("black", 30, 70)], id="lasting black"),
        pytest.param([MOVING, (1, "black sudden"), (4, "black")], [("black", 30, 35)], id="a drop"),
    ],
)
def test_the_rules_tell_faults_from_what_films_do(parts, expected):
    assert spans_of(*parts) == expected
