"""Sums up how a video is coded."""

import os
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, cast

import numpy as np

from mbstats.base.columns import Columns
from mbstats.base.inputs import InputLike
from mbstats.base.model import Damage
from mbstats.base.settings import Progress
from mbstats.inspection.gops import Gops, GopTally
from mbstats.inspection.identity import Format, identify
from mbstats.inspection.totals import Bits, MacroblockTotals, PictureTotals, Totals
from mbstats.media.source import Source
from mbstats.reading.damage import DamageLog
from mbstats.reading.reporter import Reporter, open_announced
from mbstats.reading.stream import FrameStream

if TYPE_CHECKING:
    from mbstats.reading.coded import CodedStream


@dataclass(frozen=True, kw_only=True)
class Info:
    """How a video is coded. What the engine cannot know is None; docs/inspect.md has the rest."""

    path: str
    format: Format
    frames: int
    hidden_frames: int
    frame_rate: Fraction
    duration_seconds: Fraction
    size_bytes: int  # of the frames that are shown, without the container
    bits_per_second: float
    compression_ratio: float | None
    size_changes: int
    slices: int | None
    codings: dict[str, int] | None  # frames by "frame", "mbaff" and "fields"; or HEVC's "field"
    gops: Gops
    pictures: dict[str, PictureTotals]  # by "I", "P" and "B"
    macroblocks: dict[str, MacroblockTotals] | None  # by the name of a MacroblockType
    bits: Bits | None
    damage: tuple[Damage, ...]
    engine: str
    fallback: str | None
    warnings: tuple[str, ...]


class _Area:
    """Counts pixels. Frames of another size than the stated one count in whole macroblocks."""

    def __init__(self, stated: Format) -> None:
        self.pixels = self.changes = 0
        self._stated = stated
        self._last: int | None = None

    def add(self, batch: Columns) -> None:
        mbs, width, height = batch["mbs"].astype(np.int64), self._stated.width, self._stated.height
        across, down = -(-width // 16), -(-height // 16)
        # Interlaced video is padded to an even number of rows.
        is_stated = (mbs == across * down) | (mbs == across * (down + down % 2))
        if self._stated.codec == "hevc":  # which is padded to its smallest coding unit
            padded = [-(-width // side) * -(-height // side) * side**2 // 256 for side in (32, 64)]
            is_stated |= np.isin(mbs, padded)
        areas = np.where(is_stated, width * height, 256 * mbs)
        self.pixels += int(areas.sum())
        self.changes += int(np.count_nonzero(np.diff(areas, prepend=self._last or areas[0])))
        self._last = int(areas[-1])


def _codings(totals: Totals, stream: FrameStream) -> dict[str, int] | None:
    codings = totals.codings()  # which only the native engine knows
    if codings and cast("CodedStream", stream).reader.facts().is_field_sequence:
        return codings | {"frame": 0, "field": codings["frame"]}
    return codings


def info(
    video: InputLike,
    *,
    engine: str = "auto",
    threads: int | None = None,
    progress: Progress | None = None,
) -> Info:
    """Reads the whole video, for its format, GOP structure, macroblock mix and use of bits."""
    with Source(video) as source:
        chosen, stated = open_announced(source, engine), identify(source)
        stream, batches = chosen.counted(threads)
        report, damage = Reporter(source, progress), DamageLog()
        gops, totals, area = GopTally(), Totals(), _Area(stated)
        for batch in batches:
            damage.note(batch)
            for tally in (gops, totals, area):
                tally.add(batch)
            report(stream.timeline.frames)
        timeline, size_bytes = stream.timeline, totals.total("size_bytes") or 0
        duration = timeline.seconds(timeline.frames)
        raw_bits = area.pixels * (stated.raw_bits_per_pixel or 0)
        return Info(
            path=os.fspath(source.input.path),
            format=stated,
            frames=timeline.frames,
            hidden_frames=stream.hidden_frames,
            frame_rate=timeline.rate,
            duration_seconds=duration,
            size_bytes=size_bytes,
            bits_per_second=float(8 * size_bytes / duration),
            compression_ratio=raw_bits / (8 * size_bytes) if raw_bits and size_bytes else None,
            size_changes=area.changes,
            slices=totals.total("slices"),
            codings=_codings(totals, stream),
            gops=gops.result(),
            pictures=totals.pictures(),
            macroblocks=totals.macroblocks(),
            bits=totals.bits(),
            damage=tuple(damage.runs),
            engine=chosen.engine,
            fallback=chosen.fallback,
            warnings=tuple(source.warnings),
        )
