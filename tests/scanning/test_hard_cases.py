"""Kinds of edit that are easy to get wrong. No model was trained on these files."""

import json

import pytest

import mbstats
from mbstats.results.scoring.pairing import score_transitions
from tests.shared import SHARED, needs_shared

pytestmark = [pytest.mark.slow, needs_shared]

CASES = ["telecine", "blended-cut", "still-keyframes", "slides", "cut-in-flash"]


@pytest.mark.parametrize("name", CASES)
def test_the_default_scan_finds_just_the_true_transitions(name):
    truth = json.loads((SHARED / "cases" / f"{name}.truth.json").read_text())["transitions"]
    true = [mbstats.Transition(t["kind"], t["start"], t["end"]) for t in truth]
    result = mbstats.scan(SHARED / "cases" / f"{name}.mp4")
    score = score_transitions(result.transitions, true, result.frames)
    assert (score.missed, score.false_alarms) == ((), ())


@pytest.mark.parametrize("effort", ["fast", "normal", "full"])
def test_a_keyframe_on_a_still_is_never_a_confident_cut(effort):
    still = SHARED / "cases" / "still-keyframes.mp4"
    found = mbstats.scan(still, effort=effort, verify="none", sensitivity=1).transitions
    assert [t for t in found if t.confidence >= 0.9] == []


def test_jump_cuts_of_a_small_subject_are_found_with_no_false_alarm():
    """The third, at 25, changes the picture less than the motion that follows it."""
    found = {t.start for t in mbstats.scan(SHARED / "cases" / "jump-cuts.mp4").transitions}
    assert {50, 75} <= found <= {25, 50, 75}
