"""What a scan has cost and met so far."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mbstats.base.columns import Columns, length
from mbstats.base.model import Damage, Transition
from mbstats.detect.pixel import Comparisons
from mbstats.media.timeline import Timeline
from mbstats.reading.losses import shows_damage
from mbstats.scanning.artefacts import Smears, is_artefact

MOST_LISTED = 10_000  # runs of damage, and rejected transitions
MOST_WARNINGS = 20


@dataclass
class Ledger:
    method: str = "bitstream"
    effort: str = "full"
    fallback: str | None = None
    warnings: list[str] = field(default_factory=list)
    total_bytes: int = 0
    parsed_bytes: int = 0
    decoded_frames: int = 0
    comparisons: Comparisons | None = None
    rejected: list[Transition] = field(default_factory=list)
    damage: list[Damage] = field(default_factory=list)
    _smears: Smears = field(default_factory=Smears)

    def reject(self, transition: Transition) -> None:
        if len(self.rejected) < MOST_LISTED:
            self.rejected.append(transition)

    def is_real(self, transition: Transition, timeline: Timeline) -> bool:
        """False, with a warning, where damage explains it."""
        if not self.damage or not is_artefact(transition, self.damage, self._smears, timeline):
            return True
        if len(self.warnings) < MOST_WARNINGS:
            self.warnings.append(
                f"the change at frame {transition.start} is put down to damage, and is not listed"
            )
        return False

    def damage_within(self, start: int, end: int) -> tuple[Damage, ...]:
        """A scan of a range reads past both of its ends."""
        return tuple(
            replace(run, start=max(run.start, start), end=min(run.end, end))
            for run in self.damage
            if run.start < end and run.end > start
        )

    def watch(self, batches: Iterable[Columns]) -> Iterator[Columns]:
        """Passes on the final evidence of each frame, and takes note of it."""
        for batch in batches:
            if "slice_bytes" in batch:
                self.total_bytes += int(batch["slice_bytes"].sum())
                parsed = np.maximum(batch["parsed_bytes"], batch.get("flow_bytes", 0))
                self.parsed_bytes += int(parsed.sum())
                slices = batch["damaged_slices"]
                self._note_damage(batch, (slices > 0) | shows_damage(batch), slices)
            else:
                self.decoded_frames += length(batch)
                self._smears.watch(batch)
                self._note_damage(batch, batch["corrupt"], np.zeros(length(batch), int))
            yield batch

    def _note_damage(
        self, batch: Columns, is_damaged: NDArray[np.bool_], slices: NDArray[Any]
    ) -> None:
        for frame, count in zip(
            batch["frame"][is_damaged].tolist(), slices[is_damaged].tolist(), strict=True
        ):
            if self.damage and (self.damage[-1].end == frame or len(self.damage) == MOST_LISTED):
                last = self.damage[-1]
                self.damage[-1] = replace(last, end=frame + 1, slices=last.slices + count)
            else:
                self.damage.append(Damage(start=frame, end=frame + 1, slices=count))
