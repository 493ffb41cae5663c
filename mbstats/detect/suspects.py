"""Shares out a budget of bytes among the frames that the model is unsure of."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from mbstats.base.columns import Columns, Stage
from mbstats.detect.network import CUT, GRADUAL

BUDGET_BEFORE, BUDGET_AFTER = 300, 20  # the frames whose bytes pay for a suspect
CUT_MARGIN, GRADUAL_MARGIN = 3, 5  # the frames around a doubt that tell most about it
GRADUAL_DOUBT = 0.2  # against a cut's, since a gradual transition has many frames
LEAST_DOUBT = 0.07
LEAST_GAIN = 1.5  # a frame is parsed again only to see this many times as much


class Budget(NamedTuple):
    share: float  # of the video's bytes
    least_bytes: int  # a frame; so few cost less to parse than to judge, and say too little
    boldest: float  # the share of a picture's bytes that a whole doubt may ask for; over 1 is all


def _spread(doubt: NDArray[np.float32], margin: int) -> NDArray[np.float32]:
    return np.asarray(sliding_window_view(np.pad(doubt, margin), 2 * margin + 1).max(1))


def _sums_around(values: NDArray[np.int64]) -> NDArray[np.int64]:
    totals = np.pad(values, (BUDGET_BEFORE + 1, BUDGET_AFTER)).cumsum()
    return np.asarray(totals[-len(values) :] - totals[: len(values)])


def suspects_stage(budget: Budget) -> Stage:
    """Gives `suspect_share`: how much of each frame's bytes to parse now; for most, 0."""

    def compute(window: Columns, rows: slice) -> Columns:
        chances, sizes = window["chances"], window["slice_bytes"].astype(np.int64)
        unsure = 2 * np.sqrt(chances * (1 - chances))
        unsure[window["may_sweep"], GRADUAL] = 1
        doubt = np.maximum(
            _spread(unsure[:, CUT], CUT_MARGIN),
            _spread(unsure[:, GRADUAL], GRADUAL_MARGIN) * GRADUAL_DOUBT,
        )
        doubt[doubt < LEAST_DOUBT] = 0
        # Whole numbers, so that no sum depends on where the window starts.
        asked = _sums_around((doubt * sizes).astype(np.int64))
        least = budget.least_bytes * _sums_around(np.ones_like(sizes))
        allowed = np.maximum(budget.share * _sums_around(sizes), least)
        share = doubt * np.minimum(allowed / (asked + 1), budget.boldest)
        is_worth = (share * sizes > LEAST_GAIN * window["parsed_bytes"]) & (window["stopped"] != 0)
        return {"suspect_share": (share * is_worth)[rows].astype(np.float32)}

    return Stage(compute, BUDGET_BEFORE + GRADUAL_MARGIN, BUDGET_AFTER + GRADUAL_MARGIN)
