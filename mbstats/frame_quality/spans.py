"""From the verdicts on single frames to labelled runs of them."""

from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mbstats.base.columns import Columns, runs_of
from mbstats.frame_quality import LEARNED_KINDS, QualityKind, QualityMethod
from mbstats.frame_quality.runs import FILTERS, Mask

Labelled = tuple[QualityKind, range]  # of rows
Lasts = Callable[[range, Fraction | int], bool]  # whether a run takes that many seconds

BLACK_LEVEL, BLACK_TINT = 26, 8  # video's black is 16, and a dim scene is well above this
SHORTEST_BLACK_SECONDS = Fraction(2, 5)  # a fade through black stays there for less
SHORTEST_FREEZE_SECONDS = 1  # a cartoon holds its drawings for less
# In levels: the mean over the shrunk frame, and the most in any block. An encoder goes on refining
# a still picture, and codes it anew at each keyframe.
STILL_CHANGE, STILL_BLOCK_CHANGE = 0.12, 0.5
KEYFRAME_CHANGE, KEYFRAME_BLOCK_CHANGE = 1.0, 2.5
MOVING_RATIO = 3  # of a moving frame's change to a still's limits
# The frames looked at beside a still, and the share of them that must move.
FILMED_MOTION, DRAWN_MOTION = (8, 0.5), (20, 0.8)
DRAWN_SHARE = 0.4  # of plain blocks; a cartoon has more, and a photograph far fewer
PAGE_SHARE = 0.45  # of samples at one level, as the paper behind text is
SUDDEN_CHANGE = 15  # a fade takes smaller steps


class Rule(NamedTuple):
    """When frames that score below 0 make a fault."""

    method: QualityMethod
    k: int
    n: int


def frame_states(columns: Columns) -> Columns:
    """What the rules need of each frame, in a few bytes."""
    change, largest = columns["change"], columns["largest_change"]
    excess = np.maximum(change / STILL_CHANGE, largest / STILL_BLOCK_CHANGE)
    return {
        "is_black": (columns["brightest"] < BLACK_LEVEL) & (columns["tint"] < BLACK_TINT),
        "is_still": excess < 1,
        "is_nearly_still": (change < KEYFRAME_CHANGE) & (largest < KEYFRAME_BLOCK_CHANGE),
        "is_moving": excess > MOVING_RATIO,
        "is_sudden": change > SUDDEN_CHANGE,
        "is_page": columns["ground_share"] > PAGE_SHARE,
        "is_drawn": columns["plain_share"] > DRAWN_SHARE,
    }


def _is_still(columns: Columns) -> Mask:
    """The frames that repeat the one before, but for a keyframe here and there."""
    is_still: Mask = columns["is_still"].copy()
    is_still[1:-1] |= columns["is_nearly_still"][1:-1] & is_still[:-2] & is_still[2:]
    return is_still


def _is_freeze(columns: Columns, still: range) -> bool:
    """A photograph or a slide comes with a cut. A freeze halts a moving picture.

    Pages and titles stand still by nature. Flat drawings often do, but not after unbroken motion.
    """
    if columns["is_page"][still.start]:
        return False
    is_moving, is_drawn = columns["is_moving"], columns["is_drawn"][still.start]
    reach, share = DRAWN_MOTION if is_drawn else FILMED_MOTION
    side = slice(max(0, still.start - reach), still.start)
    if side.start == 0 and not is_moving[side].any():  # the video opens with it
        if still.stop == len(is_moving):
            return not is_drawn
        side = slice(still.stop, still.stop + reach)
    return bool(
        is_moving[side].sum() >= share * reach and not columns["is_scene_change"][side].any()
    )


def _blacks(columns: Columns, lasts: Lasts, k: int) -> Iterator[range]:
    """A fade passes through black, where a lost signal drops to it."""
    for run in runs_of(columns["is_black"]):
        is_drop = columns["is_sudden"][run.start] and len(run) >= k
        if is_drop or lasts(run, SHORTEST_BLACK_SECONDS) or len(run) == len(columns["is_black"]):
            yield run


def _learned(columns: Columns, is_bad: Mask, k: int) -> Iterator[Labelled]:
    """A run is parted only where another fault has lasted for `k` frames."""
    for run in runs_of(is_bad):
        faults = columns["fault"][run.start : run.stop]
        starts = np.flatnonzero(np.diff(faults, prepend=-1))
        starts = starts[np.diff(starts, append=len(faults)) >= k]
        parts = starts[1:][np.diff(faults[starts]) != 0].tolist()
        for start, end in zip([0, *parts], [*parts, len(run)], strict=True):
            yield LEARNED_KINDS[np.bincount(faults[start:end]).argmax()], run[start:end]


def find_spans(
    columns: Columns, ticks: NDArray[Any], tick_seconds: Fraction, rule: Rule
) -> list[Labelled]:
    """The kinds exclude each other: first black, then what the network found, then frozen."""

    def lasts(run: range, seconds: Fraction | int) -> bool:
        return int(ticks[run.stop] - ticks[run.start]) * tick_seconds >= seconds

    (method, k, n), is_black = rule, columns["is_black"]
    spans: list[Labelled] = [("black", run) for run in _blacks(columns, lasts, k)]
    is_bad = FILTERS[method]((columns["score"] < 0) & ~is_black, k, n) & ~is_black
    spans += _learned(columns, is_bad, k)
    stills = runs_of(_is_still(columns) & ~is_bad & ~is_black)
    lasting = (run for run in stills if lasts(run, SHORTEST_FREEZE_SECONDS))
    return spans + [("frozen", run) for run in lasting if _is_freeze(columns, run)]
