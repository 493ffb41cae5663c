"""Runs a model's stages over rows as they arrive, and again only where something has changed."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mbstats.base.columns import Columns, Stage, any_near, join, length, runs_of, select


class StagedRows:
    """Consecutive frames, with the columns that the stages have given them so far.

    A row passes a stage once all its context has passed the stage before. So no result depends
    on how the batches are cut.
    """

    def __init__(self, stages: Sequence[Stage], kept_rows: int = 0) -> None:
        self.rows: Columns = {}
        self._stages = stages
        self._kept_rows = max([kept_rows, *(stage.before for stage in stages)])
        self._passed = [0] * (len(stages) + 1)  # rows that have arrived, then passed each stage
        self._is_stale = np.zeros((len(stages) + 1, 0), bool)  # as they left those places
        self._made: set[str] = set()

    def extend(self, batch: Columns, is_stale: NDArray[np.bool_] | bool = True) -> None:
        """A row that is not stale brings the stages' columns, which hold unless a neighbour is."""
        count = length(batch)
        blanks = {name: _blank(self.rows[name], count) for name in self._made - batch.keys()}
        self.rows = join([self.rows or select(batch, slice(0)), batch | blanks])
        self._is_stale = np.hstack([self._is_stale, np.full((len(self._passed), count), is_stale)])
        self._passed[0] += count

    def advance(self, is_over: bool) -> Columns:
        """The rows that have just passed the last stage; {} for none."""
        done = self._passed[-1]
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
                self._made.add(name)
                if name not in self.rows:
                    self.rows[name] = _blank(column, self._passed[0])
                is_stale[rows] |= (self.rows[name][rows] != column).reshape(len(run), -1).any(1)
                self.rows[name][rows] = column
        self._passed[place + 1] = stop

    def forget(self) -> None:
        if (count := self._passed[-1] - self._kept_rows) > 0:
            self.rows = select(self.rows, slice(count, None))
            self._is_stale = self._is_stale[:, count:]
            self._passed = [passed - count for passed in self._passed]


def _blank(like: NDArray[Any], count: int) -> NDArray[Any]:
    return np.zeros((count, *like.shape[1:]), like.dtype)


def _bridged(runs: list[range], widest_gap: int) -> list[range]:
    """Two runs whose contexts would overlap are cheaper as one."""
    joined: list[range] = []
    for run in runs:
        is_near = joined and run.start - joined[-1].stop <= widest_gap
        joined.append(range(joined.pop().start, run.stop) if is_near else run)
    return joined
