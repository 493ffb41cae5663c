"""The exact evidence of every frame in a range, kept small enough for a film."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mbstats.base.columns import Columns, join
from mbstats.base.settings import Progress
from mbstats.base.timecode import Time
from mbstats.media.source import Source
from mbstats.media.timeline import Timeline
from mbstats.reading.selection import Selection
from mbstats.reading.video import open_video

ALWAYS = ("frame", "type", "keyframe", "size_bytes", "mbs")
WHERE_KNOWN = ("intra_mbs", "qp_mean")


@dataclass(frozen=True)
class Evidence:
    columns: Columns  # ALWAYS, and WHERE_KNOWN with NaN for what the engine cannot tell
    timeline: Timeline
    frames: range

    def has(self, name: str) -> bool:
        return not np.isnan(self.columns[name]).all()

    def bit_rates(self) -> NDArray[np.float64]:
        """Bits a second, over the second around each frame or what the range holds of it."""
        ticks = self.timeline.ticks[self.frames.start : self.frames.stop + 1]
        edges = ticks * float(self.timeline.time_base)
        bits = 8 * np.cumsum(np.pad(self.columns["size_bytes"], (1, 0)), dtype=np.float64)
        middles = (edges[:-1] + edges[1:]) / 2
        start, end = (np.clip(middles + reach, edges[0], edges[-1]) for reach in (-0.5, 0.5))
        inside = np.interp(end, edges, bits) - np.interp(start, edges, bits)
        return np.asarray(inside / np.maximum(end - start, float(self.timeline.time_base)))


def gather(
    source: Source,
    start: Time | None,
    end: Time | None,
    threads: int | None,
    progress: Progress | None,
) -> Evidence:
    span = Selection(start, end)
    stream, batches = open_video(source).counted(threads, span)
    parts = []
    for batch in batches:
        unknown = np.full(len(batch["frame"]), np.nan)
        known = {name: batch.get(name, unknown).astype(np.float32) for name in WHERE_KNOWN}
        parts.append({name: batch[name] for name in ALWAYS} | known)
        if progress:
            progress(int(batch["frame"][-1]) + 1, source.share_read)
    frames = span.found(source.name, stream.timeline.frames)
    return Evidence(join(parts), stream.timeline, frames)
