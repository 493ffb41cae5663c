from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mbstats.base.columns import select
from mbstats.base.model import Transition
from mbstats.detect.candidates import find_candidates, stretches
from mbstats.detect.crossing import FUTURE, PAST, REACH, Crossing
from mbstats.detect.fusion import fuse
from mbstats.detect.judge import Finding
from mbstats.detect.network import CUT, GRADUAL

DISSOLVE, FADE = 2, 3


def chances(cuts=None, graduals=(), count=80):
    table = np.zeros((count, 5), np.float32)
    for frame, chance in (cuts or {}).items():
        table[frame, CUT] = chance
    for start, end, chance, kind in graduals:
        table[start:end, [GRADUAL, kind]] = chance, 1
    return table


def likely(table):
    return [(c.kind, c.start, c.end) for c in find_candidates(table) if c.score > 0.5]


def test_a_cut_spread_over_neighbouring_frames_is_one_sure_cut():
    [cut] = find_candidates(chances({20: 0.3, 21: 0.45, 22: 0.2}))
    assert (cut.start, cut.score) == (21, pytest.approx(0.95))
    assert cut.focus == pytest.approx(0.45 / 0.95)


def test_two_sure_cuts_keep_the_very_short_shot_between_them():
    assert likely(chances({20: 0.95, 22: 0.9})) == [("cut", 20, 20), ("cut", 22, 22)]


def test_a_short_dip_does_not_part_a_slow_dissolve():
    table = chances(graduals=[(10, 40, 0.9, DISSOLVE), (43, 70, 0.8, DISSOLVE)])
    assert likely(table) == [("dissolve", 10, 70)]


def test_a_cut_inside_a_sure_fade_is_part_of_it():
    assert likely(chances({25: 0.9}, [(15, 35, 0.95, FADE)])) == [("fade", 15, 35)]


@given(st.integers(0, 2**32 - 1))
def test_candidates_never_overlap(seed):
    table = np.random.default_rng(seed).random((120, 5), np.float32) ** 3
    for first, second in pairwise(find_candidates(table)):
        assert first.end <= second.start


@given(st.integers(0, 2**32 - 1), st.integers(1, 200), st.sampled_from([0.02, 0.2, 0.9]))
def test_stretches_do_not_depend_on_the_batches(seed, size, density):
    table = np.zeros((1500, 5), np.float32)
    table[:, CUT] = np.random.default_rng(seed).random(1500) < density
    rows = {"frame": np.arange(1500), "chances": table}

    def spans(size):
        found, start = [], 0
        for stop in [*range(size, 1500, size), 1500]:
            ended, start = stretches(select(rows, slice(start, stop)), is_over=stop == 1500)
            found += [tuple(one["frame"][[0, -1]]) for one in ended]
        return found

    assert spans(size) == spans(1500)


def test_crossing_collapses_at_a_cut_between_b_pictures():
    # I B B P with a cut before frame 2: B1 looks back, B2 ahead, and P3 is a tenth inter.
    reach = np.zeros((4, 2, REACH), int)
    reach[1, PAST, :1] = reach[2, FUTURE, :1] = 100
    reach[3, PAST, :3] = 10
    distances = np.array([[0, 0], [1, 2], [2, 1], [3, 0]])
    columns = {"frame": np.arange(4), "nearest": distances, "farthest": distances}
    columns |= {"reach_mbs": reach, "reach_bits": reach, "parsed_mbs": np.full(4, 100)}
    columns["type_bits"] = np.full((4, 1), 100)
    forward, backward = Crossing(columns, PAST), Crossing(columns, FUTURE)
    assert forward.share(forward.spanning)[1:] == pytest.approx([110 / 300, 10 / 200, 10 / 100])
    assert backward.share(backward.spanning)[2:] == pytest.approx([0, 100 / 200])
    assert forward.outermost()[0][1:].tolist() == [3, 3, 3]


@pytest.mark.parametrize(
    ("confidence", "by_pixels", "verdict", "frame"),
    [
        (0.7, (50, 0.99), "confirmed", 50),
        (0.7, (52, 0.99), "moved", 52),
        (0.7, (70, 0.99), "rejected", 50),
        (0.3, (50, 0.99), "added", 50),
        (0.55, (50, 0.55), "confirmed", 50),
        (0.8, (50, 0.4), "rejected", 50),
    ],
)
def test_the_cross_check_keeps_both_verdicts(confidence, by_pixels, verdict, frame):
    seen = Finding(Transition("cut", by_pixels[0], by_pixels[0], by_pixels[1]), True)
    fused = fuse(Transition("cut", 50, 50, confidence), [seen], 0.5)
    assert (fused.check.verdict, fused.start) == (verdict, frame)
    assert (fused.check.bitstream_start, fused.check.bitstream_confidence) == (50, confidence)
    assert (fused.confidence >= 0.5) == (verdict != "rejected")


def test_a_surer_cut_nearby_does_not_take_a_plausible_ones_place():
    seen = [Finding(Transition("cut", at, at, sure), True) for at, sure in ((50, 0.4), (53, 0.99))]
    assert fuse(Transition("cut", 50, 50, 0.8), seen, 0.5).start == 50


@pytest.mark.parametrize(("confidence", "verdict"), [(0.99, "confirmed"), (0.8, "rejected")])
def test_pixels_that_see_nothing_overrule_only_a_doubtful_wipe(confidence, verdict):
    assert fuse(Transition("wipe", 20, 50, confidence), [], 0.5).check.verdict == verdict
