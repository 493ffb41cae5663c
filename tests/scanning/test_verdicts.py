from dataclasses import replace
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mbstats.base.model import CrossCheck, Transition
from mbstats.scanning.log import ScanLog
from mbstats.scanning.verdicts import Verdicts


def steps_of(rounds, threshold=0.5):
    verdicts = Verdicts(threshold, ScanLog())
    return [*(verdicts.settle(*one) for one in rounds), verdicts.finish()]


def settled(rounds):
    return [transition for step in steps_of(rounds) for transition in step.transitions]


@pytest.mark.parametrize(
    ("candidates", "expected"),
    [
        ([("dissolve", 10, 30, 0.6), ("fade", 33, 40, 0.9)], [("fade", 10, 40, 0.9)]),
        ([("dissolve", 10, 30, 0.6), ("cut", 31, 31, 0.9)], [("dissolve", 10, 31, 0.9)]),
        ([("cut", 10, 10, 0.6), ("wipe", 12, 30, 0.9)], [("wipe", 12, 30, 0.9)]),
        ([("cut", 10, 10, 0.6), ("cut", 10, 10, 0.9)], [("cut", 10, 10, 0.9)]),
        ([("dissolve", 10, 30, 0.6), ("cut", 31, 31, 0.4)], [("dissolve", 10, 30, 0.6)]),
        ([("dissolve", 10, 30, 0.6), ("cut", 34, 34, 0.9)], None),
        ([("cut", 10, 10, 0.6), ("cut", 11, 11, 0.9)], None),
    ],
)
def test_two_sightings_of_one_transition_are_joined(candidates, expected):
    found = settled([([Transition(*one) for one in candidates], 100)])
    assert found == [Transition(*one) for one in expected or candidates]


def test_at_a_high_sensitivity_a_sure_cut_stays_a_cut():
    cut = Transition("cut", 31, 31, 0.99)
    [step, _] = steps_of([([Transition("dissolve", 10, 30, 0.2), cut], 100)], threshold=0.1)
    assert step.transitions == [cut]


def test_a_transition_is_given_once_nothing_can_join_it():
    cut = Transition("cut", 10, 10, 0.9)
    assert steps_of([([cut], 13), ([], 14)]) == [([], 10), ([cut], 14), ([], 14)]


# The frames since the candidate before, its length, how far back its check moved it, its confidence
CANDIDATES = st.tuples(st.integers(1, 40), st.integers(0, 9), st.integers(0, 12), st.floats(0.4, 1))


@given(st.lists(CANDIDATES, max_size=12))
def test_the_verdicts_are_in_order_and_do_not_depend_on_the_rounds(draws):
    rounds, frame = [], 20
    for gap, frames, moved, confidence in draws:
        start, frame = frame + gap - moved, frame + gap + frames
        one = Transition("dissolve" if frames else "cut", start, start + frames, confidence)
        check = CrossCheck(
            verdict="moved",
            bitstream_start=start + moved,
            bitstream_end=frame,
            bitstream_confidence=0.4,
            pixel_confidence=confidence,
        )
        rounds.append(([replace(one, check=check)], frame))
    found = settled(rounds)
    assert found == settled([([one for [one], _ in rounds], frame)])
    assert all(a.end <= b.start and a.middle < b.middle for a, b in pairwise(found))
