"""Whether an I picture comes when the stream's keyframe cadence says that one is due."""

import math
import re
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from mbstats.base.columns import I_PICTURE, Columns, length

REMEMBERED = 12  # I pictures
X264_KEYINT = 250
CADENCE_COUNT = 11


def _describe(history: deque[tuple[int, float]], frame: int, cost: float, rate: int) -> list[float]:
    earlier = [number for number, _ in history]
    intervals = [after - before for before, after in pairwise(earlier)]
    interval = frame - earlier[-1]
    known = set(earlier)
    # A fixed grid runs on past the I pictures that an encoder adds at cuts.
    on_grid = any(
        2 * other - frame in known and (3 * other - 2 * frame in known or 2 * other - frame == 0)
        for other in earlier[-5:]
    )
    repeats = sum(intervals.count(other) > 1 for other in intervals)
    return [
        math.log(interval) / 3,
        min(len(intervals), 4) / 4,
        min(intervals.count(interval), 3) / 3,
        bool(intervals) and interval >= max(intervals),
        bool(intervals) and interval < max(intervals) - 1,
        on_grid,
        repeats / max(len(intervals), 1),
        interval == X264_KEYINT,
        2 * interval % rate == 0,
        frame % rate == 0,
        max(-2, min(cost - history[-1][1], 2)),
    ]


class KeyframeRule(NamedTuple):
    """How an encoder says that it was told to place keyframes."""

    interval: int  # 0 for none
    at_cuts: bool

    @classmethod
    def stated_in(cls, note: str) -> Self | None:
        settings = dict(re.findall(r" (keyint|scenecut)=([0-9]{1,9}|infinite)\b", note))
        if len(settings) < 2:
            return None
        interval = settings["keyint"]
        return cls(int(interval) if interval.isdigit() else 0, settings["scenecut"] != "0")


def with_cadence(
    batches: Iterable[Columns], rate: Callable[[], Fraction], note: Callable[[], str]
) -> Iterator[Columns]:
    """Adds the columns `cadence`, from the past alone, and `stated_cadence`, from the note that
    the encoder left at the start."""
    history: deque[tuple[int, float]] = deque(maxlen=REMEMBERED)
    rule, keyframe, missing = None, 0, 0
    for batch in batches:
        rule = rule if history else KeyframeRule.stated_in(note())
        cadence = np.zeros((length(batch), CADENCE_COUNT), np.float32)
        stated = np.zeros((length(batch), 4), np.float32)
        stated[:, :2] = (rule.at_cuts, not rule.at_cuts) if rule else 0
        costs = coding_cost(batch)
        rows = np.flatnonzero(batch["type"] == I_PICTURE)
        i_costs = np.concatenate([[history[-1][1] if history else np.nan], costs[rows]])
        latest = np.searchsorted(rows, np.arange(len(costs)))
        cadence[:, -1] = np.nan_to_num(np.clip(costs - i_costs[latest], -8, 2))
        for row in rows.tolist():
            missing += int(batch["missing_frames"][row])
            frame, cost = int(batch["frame"][row]) + missing, float(costs[row])
            if history:
                cadence[row] = _describe(history, frame, cost, max(1, round(rate())))
                if rule:
                    stated[row, 2 + (frame - keyframe == rule.interval)] = 1
            history.append((frame, cost))
            keyframe = frame if batch["keyframe"][row] else keyframe
        yield batch | {"cadence": cadence, "stated_cadence": stated, "cost": costs}


def coding_cost(headers: Columns) -> NDArray[np.float32]:
    """The logarithm of the bits a macroblock at QP 26, where 6 steps of QP halve them."""
    bits = 8 * headers["slice_bytes"].astype(np.float32) / headers["mbs"].astype(np.float32)
    return np.asarray(
        np.log(bits + 0.05) + (headers["slice_qp"] - 26) * (math.log(2) / 6), np.float32
    )
