"""Accuracy must not drop."""

import runpy
from collections import Counter

import pytest

import mbstats
from mbstats.detect import network
from tests.shared import SHARED, needs_shared

pytestmark = [pytest.mark.slow, needs_shared]

EDITED_FLOORS = {"normal": 0.96, "fast": 0.915}
TRAINED_FLOORS = {"normal": 0.97, "fast": 0.9}
SPLICED_FLOOR = 0.98


def videos(folder):
    return sorted(
        path for path in (SHARED / "footage" / folder).iterdir() if path.suffix != ".json"
    )


@pytest.fixture
def accuracy(monkeypatch):
    from tools.benchmark import accuracy

    monkeypatch.setattr(network, "WEIGHTS", network.WEIGHTS)  # it puts a fold's in their place
    return accuracy


def f1(accuracy, row, is_held_out, labelled):
    total = Counter()
    for one in labelled:
        total.update(accuracy.judge(row, is_held_out, one)[0])
    return accuracy.scorer["figures"](total)["f1"]


@pytest.mark.parametrize("effort", EDITED_FLOORS)
def test_cross_validated_f1_on_the_edited_clips_holds(accuracy, effort):
    labelled = accuracy.edited_videos()
    assert len(labelled) == 60
    assert f1(accuracy, effort, True, labelled) >= EDITED_FLOORS[effort]


@pytest.mark.parametrize("effort", TRAINED_FLOORS)
def test_the_shipped_models_know_the_clips_that_they_were_trained_on(accuracy, effort):
    labelled = accuracy.scorer["labelled_videos"](SHARED / "footage" / "edited")
    assert f1(accuracy, effort, False, labelled) >= TRAINED_FLOORS[effort]


def test_f1_on_a_spliced_reel_holds(accuracy, tmp_path):
    """Under a fixed GOP, where the encoder's keyframes give no cut away."""
    build = runpy.run_path(str(SHARED / "bench" / "build.py"))
    build["build_reel"](videos("reserved"), 1, "streaming", tmp_path / "reel.ts")
    labelled = accuracy.scorer["labelled_videos"](tmp_path)
    assert f1(accuracy, "normal", False, labelled) >= SPLICED_FLOOR


def test_the_reserved_clips_give_no_false_alarm():
    assert len(videos("reserved")) == 22
    found = [(clip.name, t) for clip in videos("reserved") for t in mbstats.scan(clip).transitions]
    assert found == []
