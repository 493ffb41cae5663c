"""How many frames a damaged stream has lost. For an undamaged one, all of this is zero."""

import numpy as np
from numpy.typing import NDArray

from mbstats.base.columns import I_PICTURE, Columns, length
from mbstats.media.timeline import Timeline

NEAR_FRAMES = 8  # a loss shows this soon after the frame that reveals it
MOST_SKIPPED = 16  # a longer leap of the order count is more likely a garbled header


def shows_damage(batch: Columns) -> NDArray[np.bool_]:
    """What is known before any macroblock is parsed."""
    signs = [batch[name] for name in ("corrupt", "lost_frames", "lost_slices") if name in batch]
    return np.asarray(np.any(signs, axis=0))


def is_damaged(batch: Columns) -> NDArray[np.bool_]:
    """With what the parse found, if the batch has been parsed."""
    return np.asarray(shows_damage(batch) | (batch.get("damaged_slices", 0) > 0))


class GroupLosses:
    """Frames that are lost bring the next keyframe early, which must not look like a cut."""

    def __init__(self) -> None:
        self._frame = self._ticks = 0  # of the latest I picture
        self._is_damaged = False  # since then

    def __call__(self, batch: Columns, timeline: Timeline) -> NDArray[np.int64]:
        """For each I picture, the frames that are missing since the one before."""
        missing, signs, start = np.zeros(length(batch), np.int64), shows_damage(batch), 0
        rows = np.flatnonzero(batch["type"] == I_PICTURE)
        for row in (rows if self._is_damaged or signs.any() else rows[-1:]).tolist():
            frame, ticks = int(batch["frame"][row]), int(batch["ticks"][row])
            if self._is_damaged or signs[start : row + 1].any():
                due = round((ticks - self._ticks) * timeline.time_base * timeline.rate)
                missing[row] = max(0, due - (frame - self._frame))
            self._frame, self._ticks, self._is_damaged, start = frame, ticks, False, row
        self._is_damaged |= bool(signs[start:].any())
        return missing


class OrderGaps:
    """A raw stream has no timestamps, but its picture order counts skip the frames that it lost."""

    def __init__(self) -> None:
        self._poc = 0
        self._step = 2  # the latest that was not near damage
        self._near_until = -1

    def __call__(self, batch: Columns) -> NDArray[np.int64]:
        """The frames that are missing just before each."""
        frames = batch["frame"]
        steps = np.diff(batch["poc"].astype(np.int64), prepend=self._poc)
        steps[(batch["idr"] != 0) | (frames == 0)] = 0
        until = np.where(shows_damage(batch), frames + NEAR_FRAMES, self._near_until)
        is_near = frames <= np.maximum.accumulate(until)
        usual = np.concatenate([[self._step], steps])
        places = np.arange(1, len(steps) + 1) * (~is_near & (steps > 0))
        usual = usual[np.maximum.accumulate(places)]
        self._poc, self._step = int(batch["poc"][-1]), int(usual[-1])
        self._near_until = int(until.max())
        skipped = steps // usual - 1
        return np.where(is_near & (skipped > 0) & (skipped <= MOST_SKIPPED), skipped, 0)
