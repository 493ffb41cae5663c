"""Runs a model's stages over rows as they arrive, and again only where something has changed."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mbstats.base.columns import Columns, Stage, any_near, length, runs_of, select


class StagedRows:
    """Consecutive frames, with the columns that the stages have given them so far.

    A row passes a stage once all its context has passed the stage before. So no result depends
    on how the batches are cut.
    """

    def __init__(self, stages: Sequence[Stage], least_rows: int, kept_rows: int = 0) -> None:
        """The stages wait for `least_rows` new rows, since each run reads its context again."""
        self._least_rows, self._advanced_at = least_rows, 0
        self.rows: Columns = {}
        self._stages = stages
        self._kept_rows = max([kept_rows, *(stage.before for stage in stages)])
        self._passed = [0] * (len(stages) + 1)  # rows that have arrived, then passed each stage
        self._is_stale = np.zeros((len(stages) + 1, 0), bool)  # as they left those places
        self._buffers: Columns = {}  # `rows` is a part of these, with room after it
        self._start = self._capacity = 0

    def extend(self, batch: Columns, is_stale: NDArray[np.bool_] | bool = True) -> None:
        """A row that is not stale brings the stages' columns, which hold unless a neighbour is."""
        old, count = self._passed[0], length(batch)
        if self._start + old + count > self._capacity:
            # Whatever was given out keeps the old buffers, so they are never written again.
            self._start, self._capacity = 0, 2 * old + count
            self._buffers = {name: self._buffer(column) for name, column in self.rows.items()}
            for name, column in self.rows.items():
                self._buffers[name][:old] = column
        self.rows = select(self._buffers, slice(self._start, self._start + old + count))
        self._passed[0] += count
        for name, column in batch.items():
            self._column(name, column)[old:] = column
        self._is_stale = np.hstack([self._is_stale, np.full((len(self._passed), count), is_stale)])

    def _buffer(self, like: NDArray[Any]) -> NDArray[Any]:
        return np.empty((self._capacity, *like.shape[1:]), like.dtype)

    def _column(self, name: str, like: NDArray[Any]) -> NDArray[Any]:
        if name not in self.rows:
            self._buffers[name] = self._buffer(like)
            self.rows[name] = self._buffers[name][self._start : self._start + self._passed[0]]
        return self.rows[name]

    def advance(self, is_over: bool) -> Columns:
        """The rows that have just passed the last stage; {} for none."""
        done = self._passed[-1]
        if self._passed[0] - self._advanced_at < self._least_rows and not is_over:
            return {}
        self._advanced_at = self._passed[0]
        for place, stage in enumerate(self._stages):
            ready, start = self._passed[place : place + 2]
            stop = ready if is_over else ready - stage.after
            if stop > start:
                self._pass(place, start, stop)
        return select(self.rows, slice(done, self._passed[-1])) if self._passed[-1] > done else {}

    def _pass(self, place: int, start: int, stop: int) -> None:
        stage, ready = self._stages[place], self._passed[place]
        was_stale, is_stale = self._is_stale[place : place + 2]
        is_stale[start:stop] = was_stale[start:stop]
        is_due = any_near(was_stale[:ready], stage.before, stage.after)[start:stop]
        for run in _bridged(runs_of(is_due), stage.before + stage.after):
            rows = slice(start + run.start, start + run.stop)
            first, last = max(0, rows.start - stage.before), min(ready, rows.stop + stage.after)
            context = select(self.rows, slice(first, last))
            made = stage.compute(context, slice(rows.start - first, rows.stop - first))
            for name, column in made.items():
                held = self._column(name, column)[rows]
                if not is_stale[rows].all():
                    is_stale[rows] |= (held != column).reshape(len(run), -1).any(1)
                held[:] = column
        self._passed[place + 1] = stop

    def forget(self) -> None:
        if (count := self._passed[-1] - self._kept_rows) > 0:
            self.rows = select(self.rows, slice(count, None))
            self._start, self._advanced_at = self._start + count, self._advanced_at - count
            self._is_stale = self._is_stale[:, count:]
            self._passed = [passed - count for passed in self._passed]


def _bridged(runs: list[range], widest_gap: int) -> list[range]:
    """Two runs whose contexts would overlap are cheaper as one."""
    joined: list[range] = []
    for run in runs:
        is_near = joined and run.start - joined[-1].stop <= widest_gap
        joined.append(range(joined.pop().start, run.stop) if is_near else run)
    return joined
