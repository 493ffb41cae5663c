"""The runs of damaged frames that a reading has met."""

from dataclasses import replace

import numpy as np

from mbstats.base.columns import Columns, length
from mbstats.base.model import Damage
from mbstats.reading.losses import is_damaged

MOST_RUNS = 10_000  # the last takes in all that follow


class DamageLog:
    def __init__(self) -> None:
        self.runs: list[Damage] = []

    def note(self, batch: Columns) -> None:
        """Takes the batches in order, each once it has been parsed as far as it will be."""
        slices = batch.get("damaged_slices", np.zeros(length(batch), int))
        rows = is_damaged(batch)
        damaged = zip(batch["frame"][rows].tolist(), slices[rows].tolist(), strict=True)
        for frame, count in damaged:
            if self.runs and (self.runs[-1].end == frame or len(self.runs) == MOST_RUNS):
                last = self.runs[-1]
                self.runs[-1] = replace(last, end=frame + 1, slices=last.slices + count)
            else:
                self.runs.append(Damage(start=frame, end=frame + 1, slices=count))

    def touches(self, first: int, last: int) -> bool:
        """Whether any frame from `first` to `last`, both included, is damaged."""
        return any(run.start <= last and run.end > first for run in reversed(self.runs))

    def within(self, start: int, end: int) -> tuple[Damage, ...]:
        return tuple(
            replace(run, start=max(run.start, start), end=min(run.end, end))
            for run in self.runs
            if run.start < end and run.end > start
        )
