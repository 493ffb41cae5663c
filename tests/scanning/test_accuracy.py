"""Accuracy must not drop. The edited clips are training data: that floor is only a guard."""

import json

import pytest

import mbstats
from mbstats.results.scoring.pairing import score_transitions
from tests.shared import SHARED, manifest, needs_shared

pytestmark = [pytest.mark.slow, needs_shared]

FLOORS = {"normal": 0.97, "fast": 0.9}


def videos(folder):
    paths = [SHARED / entry["path"] for entry in manifest(f"footage/{folder}/")]
    return [path for path in paths if path.suffix != ".json"]


@pytest.mark.parametrize("effort", FLOORS)
def test_f1_on_the_edited_clips_holds(effort):
    hits = errors = 0
    assert len(videos("edited")) == 41
    for video in videos("edited"):
        truth = json.loads(video.with_suffix(".truth.json").read_text())
        result = mbstats.scan(video, effort=effort, threads=1)
        assert result.frames == truth["frames"], video
        assert result.engine == ("native" if result.video.codec == "h264" else "pyav"), video
        true = [mbstats.Transition(t["kind"], t["start"], t["end"]) for t in truth["transitions"]]
        unscored = [(span["start"], span["end"]) for span in truth.get("unscored", [])]
        score = score_transitions(result.transitions, true, result.frames, unscored=unscored)
        hits += len(score.hits)
        errors += len(score.missed) + len(score.false_alarms)
    assert 2 * hits / (2 * hits + errors) >= FLOORS[effort]


def test_the_reserved_clips_give_at_most_one_false_alarm():
    assert len(videos("reserved")) == 22
    found = [
        (video.name, t) for video in videos("reserved") for t in mbstats.scan(video).transitions
    ]
    assert len(found) <= 1, found
