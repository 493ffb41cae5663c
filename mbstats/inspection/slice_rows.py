"""A row of statistics for each slice."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING

import numpy as np

from mbstats.base.inputs import InputLike
from mbstats.base.settings import Progress
from mbstats.base.timecode import Time
from mbstats.codecs.layouts import INTRA_TYPES, SKIP_TYPES, SLICE_TYPES, MacroblockType
from mbstats.media.source import Source
from mbstats.reading.reporter import OnWarning, Reporter
from mbstats.reading.selection import Selection
from mbstats.reading.video import open_video

if TYPE_CHECKING:
    from mbstats.reading.grids import ParsedFrame

STRUCTURES = {1: "top", 2: "bottom", 3: "frame"}  # as in slice_header.h


@dataclass(frozen=True, kw_only=True)
class SliceStats:
    """One slice. The counts of a damaged one are None; docs/inspect.md explains each field."""

    frame: int
    time_seconds: Fraction
    slice: int
    type: str
    size_bytes: int
    mbs: int | None
    intra_mbs: int | None
    skip_mbs: int | None
    qp_mean: float | None
    slice_qp: int
    first_mb: int
    structure: str
    damaged: bool

    def _columns(self) -> list[str]:
        return list(vars(self))


def slices(
    video: InputLike,
    *,
    start: Time | None = None,
    end: Time | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
    on_warning: OnWarning | None = None,
) -> Iterator[SliceStats]:
    """The statistics of each slice of an H.264 or HEVC video, with frames in display order."""
    selection = Selection(start, end)
    with Source(video) as source:
        opened, report = open_video(source, "native"), Reporter(source, progress, on_warning)
        from mbstats.reading.grids import parsed_frames

        for parsed in parsed_frames(opened, selection, lambda frame: frame, threads=threads):
            report(parsed.number + 1)
            yield from _slices_of(parsed)
        report.warnings()


def _slices_of(parsed: "ParsedFrame") -> Iterator[SliceStats]:
    headers = parsed.parsed[0].slices()
    grid = parsed.grid[parsed.grid["type"] != MacroblockType.UNKNOWN]
    owners, kinds = grid["slice"].astype(np.intp) - 1, len(MacroblockType)
    counts = np.bincount(owners * kinds + grid["type"], minlength=len(headers) * kinds)
    qp_sums = np.bincount(owners, grid["qp"], len(headers)).tolist()
    for number, types in enumerate(counts.reshape(-1, kinds).tolist()):
        kind, structure, first_mb, slice_qp, size_bytes = headers[number]
        mbs = sum(types)
        yield SliceStats(
            frame=parsed.number,
            time_seconds=parsed.time_seconds,
            slice=number,
            type=SLICE_TYPES[kind],
            size_bytes=size_bytes,
            mbs=mbs or None,
            intra_mbs=sum(types[INTRA_TYPES]) if mbs else None,
            skip_mbs=sum(types[SKIP_TYPES]) if mbs else None,
            qp_mean=qp_sums[number] / mbs if mbs else None,
            slice_qp=slice_qp,
            first_mb=first_mb,
            structure=STRUCTURES[structure],
            damaged=mbs == 0,
        )
