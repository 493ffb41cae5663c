"""What a scan has cost and met so far."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from mbstats.base.columns import Columns, length
from mbstats.base.model import Transition
from mbstats.detect.pixel import Comparisons
from mbstats.media.timeline import Timeline
from mbstats.reading.damage import DamageLog
from mbstats.scanning.artefacts import Smears, is_artefact

if TYPE_CHECKING:
    from mbstats.motion.log import MotionLog
    from mbstats.scanning.stats_file import StatsWriter

MOST_REJECTED = 10_000
MOST_WARNINGS = 20


@dataclass
class ScanLog:
    method: str = "bitstream"
    effort: str = "full"
    fallback: str | None = None
    warnings: list[str] = field(default_factory=list)
    motion: "MotionLog | None" = None
    stats: "StatsWriter | None" = None
    total_bytes: int = 0
    parsed_bytes: int = 0
    decoded_frames: int = 0
    comparisons: Comparisons | None = None
    rejected: list[Transition] = field(default_factory=list)
    damage: DamageLog = field(default_factory=DamageLog)
    _smears: Smears = field(default_factory=Smears)

    def note(self, batch: Columns) -> Columns:
        """Takes the final evidence of each frame, in order, and gives it back."""
        self.damage.note(batch)
        if self.motion is not None:
            self.motion.note(batch)
        if "slice_bytes" in batch:
            self.total_bytes += int(batch["slice_bytes"].sum())
            parsed = np.maximum(batch["parsed_bytes"], batch.get("flow_bytes", 0))
            self.parsed_bytes += int(parsed.sum())
        else:
            self.decoded_frames += length(batch)
            self._smears.note(batch)
        return batch

    def save(self, judged: Columns) -> None:
        if self.stats is not None:
            self.stats.write(judged)

    def warn(self, message: str) -> None:
        if message not in self.warnings:
            self.warnings.append(message)

    def reject(self, transition: Transition) -> None:
        if len(self.rejected) < MOST_REJECTED:
            self.rejected.append(transition)

    def is_real(self, transition: Transition, timeline: Timeline) -> bool:
        """False, with a warning, where damage explains it."""
        if not self.damage.runs or not is_artefact(transition, self.damage, self._smears, timeline):
            return True
        if len(self.warnings) < MOST_WARNINGS:
            self.warn(
                f"the change at frame {transition.start} is put down to damage, and is not listed"
            )
        return False
