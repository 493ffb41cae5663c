"""From the model's probabilities, a row a frame, to candidate transitions."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from mbstats.base.columns import Columns, runs_of, select
from mbstats.base.model import Kind
from mbstats.detect.network import CUT, GRADUAL, GRADUAL_KINDS, KINDS, Floats

FAINT_CUT, FAINT_GRADUAL = 0.02, 0.1  # below these a frame is quiet
QUIET_FRAMES = 4  # so many in a row end a stretch
LONGEST_STRETCH = 600
CUT_SPREAD = 2  # frames either side over which the model may have spread one cut
TWO_CUTS = 1.3  # a sum of two chances
SMOOTHING = 5  # frames that must agree for a long transition to score high
BRIDGE = 0.45  # of the peak; a shallower dip does not part two gradual transitions
EDGE = 0.5  # of the peak; where a gradual transition starts and ends
SHORT_GRADUAL = 4  # frames; one this short and a cut are two readings of the same event


@dataclass(frozen=True)
class Candidate:
    """`start` and `end` are rows of a stretch; `score` is not yet calibrated."""

    kind: Kind
    start: int
    end: int
    score: float
    focus: float = 1.0  # of a cut: the share of its score that lies on this very frame


def stretches(rows: Columns, is_over: bool = True) -> tuple[list[Columns], int]:
    """The runs of frames in which anything may be going on, and the frame to go on from.

    Unless the video is over, a run that may yet grow is left for then.
    """
    chances, stop = rows["chances"], int(rows["frame"][-1]) + 1
    is_active = (chances[:, CUT] > FAINT_CUT) | (chances[:, GRADUAL] > FAINT_GRADUAL)
    is_active |= rows.get("sweep", 0) > 0
    ended = [select(rows, slice(*span)) for span in _spans(np.flatnonzero(is_active))]
    if ended and not is_over and ended[-1]["frame"][-1] + QUIET_FRAMES >= stop:
        stop = int(ended.pop()["frame"][0])
    return ended, stop


def _spans(active: NDArray[np.intp]) -> Iterator[tuple[int, int]]:
    for group in np.split(active, np.flatnonzero(np.diff(active) > QUIET_FRAMES) + 1):
        while len(group):
            count = int(np.searchsorted(group, group[0] + LONGEST_STRETCH))
            yield int(group[0]), int(group[count - 1]) + 1
            group = group[count:]


def _cuts(chances: Floats) -> list[Candidate]:
    left = chances.astype(np.float64)
    cuts = []
    while left.max() > FAINT_CUT:
        row = int(left.argmax())
        near = left[max(0, row - CUT_SPREAD) : row + CUT_SPREAD + 1]
        # Two chances that add up to well over one are the two ends of a very short shot.
        is_own = near + left[row] < TWO_CUTS
        is_own[min(row, CUT_SPREAD)] = True
        mass = float(near[is_own].sum())
        cuts.append(Candidate("cut", row, row, min(1.0, mass), float(left[row]) / mass))
        near[is_own] = 0
    return cuts


def _graduals(chances: Floats) -> list[Candidate]:
    left = chances[:, GRADUAL].astype(np.float64)
    graduals = []
    while left.max() > FAINT_GRADUAL:
        row = int(left.argmax())
        peak = left[row]
        first, stop = _extent(left > BRIDGE * peak, row)
        inside = np.flatnonzero(left[first:stop] > EDGE * peak) + first
        start, end = int(inside[0]), int(inside[-1]) + 1
        surest = np.sort(left[start:end])[::-1][: max(SMOOTHING, (end - start) // 3)]
        kind = GRADUAL_KINDS[np.argmax(left[start:end] @ chances[start:end, KINDS])]
        graduals.append(Candidate(kind, start, end, float(surest.mean())))
        left[first:stop] = 0
        _clear_slopes(left, first, stop)
    return graduals


def _extent(flags: NDArray[np.bool_], row: int) -> tuple[int, int]:
    """The run around `row`. The longer it is, the wider the gaps that it closes."""
    runs = runs_of(flags)
    low = high = next(at for at, run in enumerate(runs) if row in run)
    while True:
        widest = 1 + (runs[high].stop - runs[low].start) // 6
        if low > 0 and runs[low].start - runs[low - 1].stop <= min(widest, QUIET_FRAMES + 2):
            low -= 1
        elif high + 1 < len(runs) and runs[high + 1].start - runs[high].stop <= min(
            widest, QUIET_FRAMES + 2
        ):
            high += 1
        else:
            return runs[low].start, runs[high].stop


def _clear_slopes(left: NDArray[np.float64], first: int, stop: int) -> None:
    """What falls away from a transition belongs to it."""
    for slope in (left[:first][::-1], left[stop:]):
        rises = np.flatnonzero(slope > np.minimum.accumulate(slope) + 0.25)
        slope[: rises[0] if len(rises) else None] = 0


def find_candidates(chances: Floats) -> list[Candidate]:
    """In order, and with no two overlapping."""
    cuts, kept = _cuts(chances[:, CUT]), []
    for gradual in _graduals(chances):
        inside = [cut for cut in cuts if gradual.start - 1 <= cut.start <= gradual.end + 1]
        rival = max(inside, key=lambda cut: cut.score, default=None)
        winner = gradual if rival is None or gradual.score >= min(rival.score, 0.6) else rival
        if rival is not None and gradual.end - gradual.start <= SHORT_GRADUAL:
            winner = max(gradual, rival, key=lambda candidate: candidate.score)
            winner = replace(winner, score=min(1.0, gradual.score + rival.score))
        if winner.kind == "cut":
            cuts = [winner if cut is rival else cut for cut in cuts]
        else:
            cuts = [cut for cut in cuts if cut not in inside]
            kept.append(winner)
    return sorted(cuts + kept, key=lambda candidate: candidate.start)
