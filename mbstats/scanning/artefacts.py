"""Tells what damage did to a video from what its editor did."""

from collections import deque
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mbstats.base.columns import Columns, join, select
from mbstats.base.model import Transition
from mbstats.media.timeline import Timeline
from mbstats.reading.damage import DamageLog
from mbstats.reading.losses import NEAR_FRAMES

SHORT_FRAMES = 8  # damage is sudden, so a longer transition is real
LONG_LOSS_FRAMES = 3  # fewer leave no jump that looks like a cut
SURE = 0.9  # a confidence; missing macroblocks raise a false one, but not this far
CLOSE_FRAMES = 4  # the pictures that an I picture is compared with lie this near
REMEMBERED_FRAMES = 4096  # more than a detector lags behind the evidence
TOP_ROWS = 2  # of a thumbnail
FLAT_LEVELS = 4  # a row that varies less, as in a black bar, shows nothing
SAME_SHARE = 0.35  # of a row's variation; a row that changes by less is the same
SAME_LAYOUT = 0.6  # a correlation of brightness


class Smears:
    """The decoded frames in which a change is only damage appearing, or being cleared away.

    An error spoils a picture from where it strikes downwards, and lasts up to the next keyframe.
    So where the top stays as it was, the shot goes on. Lost references spoil all of the picture,
    but leave its layout, where they strike and at that keyframe.
    """

    def __init__(self) -> None:
        self.frames: deque[int] = deque(maxlen=REMEMBERED_FRAMES)
        self._recent: list[Columns] = []
        self._is_spoilt = False

    def note(self, batch: Columns) -> None:
        pixels = batch.get("thumbnail", batch.get("rgb"))
        if pixels is None or "keyframe" not in batch:
            return
        rows = {name: batch[name] for name in ("frame", "corrupt", "keyframe")} | {"pixels": pixels}
        if self._is_spoilt or batch["corrupt"].any():
            self._note(join([*self._recent, rows]), len(pixels))
        kept = slice(-NEAR_FRAMES - 1, None)
        tail = {name: column[kept].copy() for name, column in rows.items()}
        self._recent = [select(join([*self._recent, tail]), kept)]

    def _note(self, rows: Columns, new: int) -> None:
        pixels, edges, spoilt = rows["pixels"], set[int](), set[int]()
        for row in range(len(pixels) - new, len(pixels)):
            if rows["corrupt"][row]:  # the B pictures before it may rest on it
                edges.update(range(max(1, row - NEAR_FRAMES), row + 1))
                self._is_spoilt = True
            elif self._is_spoilt:
                self._is_spoilt = not rows["keyframe"][row]
                (spoilt if self._is_spoilt else edges).add(row)
        smeared = {row for row in edges if _layout_stays(pixels[row - 1], pixels[row])}
        smeared.update(row for row in edges | spoilt if _top_stays(pixels[row - 1], pixels[row]))
        self.frames.extend(rows["frame"][sorted(smeared)].tolist())


def _brightness(pixels: NDArray[Any]) -> NDArray[np.float32]:
    """Of RGB, or of 4:2:0 planes one above the other."""
    grey = pixels.mean(2) if pixels.ndim == 3 else pixels[: len(pixels) * 2 // 3]
    return np.asarray(grey, np.float32)


def _top_stays(before: NDArray[Any], after: NDArray[Any]) -> bool:
    old, new = _brightness(before), _brightness(after)
    variation = np.maximum(old.std(1), new.std(1))[: len(old) // 2]
    top = np.flatnonzero(variation > FLAT_LEVELS)[:TOP_ROWS]
    change = np.abs(new[top] - old[top]).mean(1)
    return len(top) > 0 and bool(np.all(change < SAME_SHARE * variation[top]))


def _layout_stays(before: NDArray[Any], after: NDArray[Any]) -> bool:
    both = np.stack([_brightness(before), _brightness(after)])
    rows, columns = (both.std(axis).max(0) > FLAT_LEVELS for axis in (2, 1))
    if not rows.any() or not columns.any():
        return False
    old, new = (part - part.mean() for part in both[:, rows][:, :, columns])
    return bool(np.sum(old * new) > SAME_LAYOUT * np.linalg.norm(old) * np.linalg.norm(new))


def is_artefact(
    transition: Transition, damage: DamageLog, smears: Smears, timeline: Timeline
) -> bool:
    """Whether it is a smear, a guess from missing evidence, or the jump over lost frames."""
    start, end = transition.start, transition.end
    if end - start > SHORT_FRAMES:
        return False
    if all(frame in smears.frames for frame in range(start, end + 1)):
        return True
    if transition.confidence < SURE and damage.touches(start - CLOSE_FRAMES, end + CLOSE_FRAMES):
        return True
    if not damage.touches(start - NEAR_FRAMES, end + NEAR_FRAMES):
        return False
    around = range(max(1, start - 2), min(end + 3, timeline.frames))
    elapsed = timeline.seconds(around.stop - 1) - timeline.seconds(around.start - 1)
    return round(elapsed * timeline.rate) - len(around) >= LONG_LOSS_FRAMES
