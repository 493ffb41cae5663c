"""Runs a model's stages over rows as they arrive, and again only where something has changed."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mbstats.base.columns import Columns, Stage, any_near, length, runs_of, select


class StagedRows:
    """Consecutive frames, with the columns that the stages have given them so far.

    A row passes a stage once all its context has passed the stage before. So no result depends
    on how the batches are cut. Rows are given out as views, which hold until `extend` or `forget`.
    """

    def __init__(self, stages: Sequence[Stage], least_rows: int, kept_rows: int = 0) -> None:
        """The stages wait for `least_rows` new rows, since each run reads its context again."""
        self._stages = stages
        self._least_rows = least_rows
        self._kept_rows = max([kept_rows, *(stage.before for stage in stages)])
        # Fresh memory costs more than all the copying, so the same buffers serve throughout.
        self._buffers: Columns = {}
        self._count = self._capacity = 0
        self._passed = [0] * (len(stages) + 1)  # rows that have been let in, then past each stage
        self._is_stale = np.zeros((len(stages) + 1, 0), bool)  # as they left those places

    def between(self, start: int, stop: int) -> Columns:
        """Those of the frames with these numbers that are here; {} before any has come."""
        first = int(self._buffers["frame"][0]) if self._count else 0
        return select(self._buffers, slice(max(0, start - first), min(stop - first, self._count)))

    def extend(self, batch: Columns, is_stale: NDArray[np.bool_] | bool = True) -> None:
        """A row that is not stale brings the stages' columns, which hold unless a neighbour is."""
        old, new = self._count, length(batch)
        self._count += new
        if self._count > self._capacity:
            self._capacity = 3 * self._count + self._kept_rows
            held, self._buffers = self._buffers, {}
            for name, column in held.items():
                self._buffer(name, column)[:old] = column[:old]
        for name, column in batch.items():
            self._buffer(name, column)[old : self._count] = column
        self._is_stale = np.hstack([self._is_stale, np.full((len(self._passed), new), is_stale)])

    def _buffer(self, name: str, like: NDArray[Any]) -> NDArray[Any]:
        if name not in self._buffers:
            self._buffers[name] = np.empty((self._capacity, *like.shape[1:]), like.dtype)
        return self._buffers[name]

    def advance(self, is_over: bool, held_back: int = 0) -> Columns:
        """Lets in all rows but the last `held_back`. Returns those that pass the last stage."""
        done, arrived = self._passed[-1], self._count - held_back
        if arrived - self._passed[0] < self._least_rows and not is_over:
            return {}
        self._passed[0] = arrived
        for place, stage in enumerate(self._stages):
            ready, start = self._passed[place : place + 2]
            stop = ready if is_over else ready - stage.after
            if stop > start:
                self._pass(place, start, stop)
        stop = self._passed[-1]
        return select(self._buffers, slice(done, stop)) if stop > done else {}

    def _pass(self, place: int, start: int, stop: int) -> None:
        stage, ready = self._stages[place], self._passed[place]
        was_stale, is_stale = self._is_stale[place : place + 2]
        is_stale[start:stop] = was_stale[start:stop]
        is_due = any_near(was_stale[:ready], stage.before, stage.after)[start:stop]
        for run in _bridged(runs_of(is_due), stage.before + stage.after):
            rows = slice(start + run.start, start + run.stop)
            first, last = max(0, rows.start - stage.before), min(ready, rows.stop + stage.after)
            context = select(self._buffers, slice(first, last))
            made = stage.compute(context, slice(rows.start - first, rows.stop - first))
            for name, column in made.items():
                held = self._buffer(name, column)[rows]
                if not is_stale[rows].all():
                    is_stale[rows] |= (held != column).reshape(len(run), -1).any(1)
                held[:] = column
        self._passed[place + 1] = stop

    def forget(self) -> None:
        if (dropped := self._passed[-1] - self._kept_rows) <= 0:
            return
        for column in self._buffers.values():
            values = column[: self._count].reshape(-1)  # NumPy moves a flat array in place
            shift = dropped * (len(values) // self._count)
            values[: len(values) - shift] = values[shift:]
        self._count -= dropped
        self._is_stale = self._is_stale[:, dropped:]
        self._passed = [passed - dropped for passed in self._passed]


def _bridged(runs: list[range], widest_gap: int) -> list[range]:
    """Two runs whose contexts would overlap are cheaper as one."""
    joined: list[range] = []
    for run in runs:
        is_near = joined and run.start - joined[-1].stop <= widest_gap
        joined.append(range(joined.pop().start, run.stop) if is_near else run)
    return joined
