"""Tells what damage did to a video from what its editor did."""

from collections import deque
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mbstats.columns import Columns, join, select
from mbstats.evidence.losses import NEAR_FRAMES
from mbstats.media.timeline import Timeline
from mbstats.model import Damage, Transition

SHORT_FRAMES = 8  # damage is sudden, so a longer transition is real
LONG_LOSS_FRAMES = 3  # fewer leave no jump that looks like a cut
REMEMBERED_FRAMES = 4096  # more than a detector lags behind the evidence
TOP_ROWS = 2  # of a thumbnail
FLAT_LEVELS = 4  # a row that varies less, as in a black bar, shows nothing
SAME_SHARE = 0.35  # of a row's variation; a row that changes by less is the same


class Smears:
    """The decoded frames in which a change is only damage appearing, or being cleared away.

    An error spoils a picture from where it strikes downwards, and lasts up to the next keyframe.
    So where the top stays as it was, the shot goes on.
    """

    def __init__(self) -> None:
        self.frames: deque[int] = deque(maxlen=REMEMBERED_FRAMES)
        self._recent: list[Columns] = []
        self._is_spoilt = False

    def watch(self, batch: Columns) -> None:
        pixels = batch.get("thumbnail", batch.get("rgb"))
        if pixels is None or "keyframe" not in batch:
            return
        rows = {name: batch[name] for name in ("frame", "corrupt", "keyframe")} | {"pixels": pixels}
        if self._is_spoilt or batch["corrupt"].any():
            self._note(join([*self._recent, rows]), len(pixels))
        tail = select(rows, slice(-NEAR_FRAMES - 1, None))
        self._recent = [select(join([*self._recent, tail]), slice(-NEAR_FRAMES - 1, None))]

    def _note(self, rows: Columns, new: int) -> None:
        suspects: set[int] = set()
        for row in range(len(rows["frame"]) - new, len(rows["frame"])):
            if rows["corrupt"][row]:  # the B pictures before it may rest on it
                suspects.update(range(row - NEAR_FRAMES, row + 1))
            elif self._is_spoilt:
                suspects.add(row)
            self._is_spoilt = rows["corrupt"][row] or (
                self._is_spoilt and not rows["keyframe"][row]
            )
        for row in sorted(suspects):
            if row > 0 and _top_stays(rows["pixels"][row - 1], rows["pixels"][row]):
                self.frames.append(int(rows["frame"][row]))


def _top_stays(before: NDArray[Any], after: NDArray[Any]) -> bool:
    old, new = (p.astype(np.float32).reshape(*p.shape[:2], -1).mean(2) for p in (before, after))
    variation = np.maximum(old.std(1), new.std(1))[: len(old) // 2]
    top = np.flatnonzero(variation > FLAT_LEVELS)[:TOP_ROWS]
    change = np.abs(new[top] - old[top]).mean(1)
    return len(top) > 0 and bool(np.all(change < SAME_SHARE * variation[top]))


def is_artefact(
    transition: Transition, damage: Sequence[Damage], smears: Smears, timeline: Timeline
) -> bool:
    """Whether it is a smear, or the jump over frames that were lost."""
    start, end = transition.start, transition.end
    if end - start > SHORT_FRAMES:
        return False
    if all(frame in smears.frames for frame in range(start, end + 1)):
        return True
    if not overlaps(damage, start - NEAR_FRAMES, end + NEAR_FRAMES):
        return False
    around = range(max(1, start - 2), min(end + 3, timeline.frames))
    elapsed = timeline.seconds(around.stop - 1) - timeline.seconds(around.start - 1)
    return round(elapsed * timeline.rate) - len(around) >= LONG_LOSS_FRAMES


def overlaps(damage: Sequence[Damage], start: int, end: int) -> bool:
    """Whether any frame from `start` to `end`, both included, is damaged."""
    return any(run.start <= end and run.end > start for run in reversed(damage))
