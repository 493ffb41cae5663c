"""Fits the map from a candidate's score to the chance that it is right."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mbstats.base.model import Transition
from mbstats.detect.candidates import find_candidates, stretches
from mbstats.detect.judge import logit
from mbstats.detect.network import ALL_KINDS, Network, sigmoid
from mbstats.results.scoring.pairing import score_transitions

FAINTEST = 0.1  # fainter candidates are all false, and would drown the rest
# Reels are denser in transitions than video as found, so each false candidate counts for more.
FALSE_WEIGHT = 1.5
NEWTON_STEPS = 30


def outcomes(model: Network, features: NDArray[Any], truth: dict[str, Any]) -> list[list[float]]:
    """For each candidate: its kind, the logit of its score, and whether it is true."""
    count = len(features)
    judged = {
        "frame": np.arange(count),
        "chances": model(features.astype(np.float32), slice(0, count)),
    }
    found = [
        Transition(one.kind, first + one.start, first + one.end, one.score)
        for stretch in stretches(judged)[0]
        for first in [int(stretch["frame"][0])]
        for one in find_candidates(stretch["chances"])
        if one.score > FAINTEST and first + one.start > 0
    ]
    true = [Transition(t["kind"], t["start"], t["end"]) for t in truth["transitions"]]
    unscored = [(span["start"], span["end"]) for span in truth.get("unscored", [])]
    rows = []
    for candidate in found:
        score = score_transitions([candidate], true, count, unscored=unscored)
        if score.hits or score.false_alarms:
            rows.append(
                [ALL_KINDS.index(candidate.kind), logit(candidate.confidence), bool(score.hits)]
            )
    return rows


def fit_calibration(rows: Iterable[list[float]]) -> NDArray[np.float32]:
    """A slope and a bias for each kind: a logistic regression."""
    table = np.array(list(rows))
    fitted = []
    for kind in range(len(ALL_KINDS)):
        _, scores, is_true = table[table[:, 0] == kind].T
        inputs, weights = np.column_stack([scores, np.ones(len(scores))]), np.zeros(2)
        counts = np.where(is_true, 1, FALSE_WEIGHT)
        for _ in range(NEWTON_STEPS):
            chances = sigmoid(inputs @ weights)
            curvature = inputs.T * (counts * chances * (1 - chances)) @ inputs + np.eye(2)
            weights += np.linalg.solve(
                curvature, inputs.T @ (counts * (is_true - chances)) - weights
            )
        fitted.append(weights)
    return np.array(fitted, np.float32)
