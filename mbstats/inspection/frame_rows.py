"""A row of statistics for each frame."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from math import isnan
from typing import Any

from mbstats.base.columns import Columns
from mbstats.base.inputs import InputLike
from mbstats.base.settings import Progress
from mbstats.base.timecode import Time
from mbstats.codecs.layouts import SLICE_TYPES
from mbstats.media.source import Source
from mbstats.reading.losses import is_damaged
from mbstats.reading.reporter import OnWarning, Reporter, open_announced
from mbstats.reading.selection import Selection


@dataclass(frozen=True, kw_only=True)
class FrameStats:
    """One frame. What the engine cannot know is None; docs/inspect.md explains each field."""

    frame: int
    time_seconds: Fraction
    type: str
    size_bytes: int
    mbs: int | None = None
    intra_mbs: int | None = None
    skip_mbs: int | None = None
    qp_mean: float | None = None
    coding_order: int
    keyframe: bool
    damaged: bool
    reference: bool | None = None
    poc: int | None = None
    slices: int | None = None
    residual_bits: int | None = None

    def _columns(self) -> list[str]:
        # A single frame may lack these, though its engine knows them.
        patchy = () if self.mbs is None else ("intra_mbs", "qp_mean")
        return [name for name, value in vars(self).items() if value is not None or name in patchy]


# Each field, with the column that holds it and its type.
_COLUMNS = {
    "frame": ("frame", int),
    "size_bytes": ("size_bytes", int),
    "mbs": ("mbs", int),
    "intra_mbs": ("intra_mbs", int),
    "skip_mbs": ("skip_mbs", int),
    "qp_mean": ("qp_mean", float),
    "coding_order": ("index", int),
    "keyframe": ("keyframe", bool),
    "reference": ("is_reference", bool),
    "poc": ("poc", int),
    "slices": ("slices", int),
    "residual_bits": ("residual_bits", int),
}


def frames(
    video: InputLike,
    *,
    start: Time | None = None,
    end: Time | None = None,
    engine: str = "auto",
    threads: int | None = None,
    progress: Progress | None = None,
    on_warning: OnWarning | None = None,
) -> Iterator[FrameStats]:
    """The statistics of each frame, in display order, as the video is read."""
    selection = Selection(start, end)
    with Source(video) as source:
        report = Reporter(source, progress, on_warning)
        stream, batches = open_announced(source, engine).counted(threads, selection)
        for batch in batches:
            report(stream.timeline.frames)
            for row in _rows(batch):
                yield FrameStats(time_seconds=stream.timeline.seconds(row["frame"]), **row)
        report(stream.timeline.frames)
        selection.found(source.name, stream.timeline.frames)


def _rows(batch: Columns) -> Iterator[dict[str, Any]]:
    values: dict[str, list[Any]] = {
        field: [None if isnan(value) else kind(value) for value in batch[column].tolist()]
        for field, (column, kind) in _COLUMNS.items()
        if column in batch
    }
    if "intra_mbs" not in batch:
        del values["mbs"]  # the codec may have no macroblocks at all
    values["type"] = [SLICE_TYPES[kind] for kind in batch["type"].tolist()]
    values["damaged"] = is_damaged(batch).tolist()
    return (dict(zip(values, row, strict=True)) for row in zip(*values.values(), strict=True))
