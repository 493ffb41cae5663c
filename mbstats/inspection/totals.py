"""Sums a video's macroblocks and bits, by picture type."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mbstats.base.columns import Columns
from mbstats.codecs.layouts import CODINGS, SLICE_TYPES, MacroblockType

SUMMED = (
    *("size_bytes", "slice_bytes", "slices", "is_reference"),
    *("intra_mbs", "skip_mbs", "residual_bits", "type_mbs", "type_bits"),
)


@dataclass(frozen=True, kw_only=True)
class PictureTotals:
    """All the frames of one picture type. What the engine cannot know is None."""

    frames: int
    size_bytes: int
    reference_frames: int | None
    mbs: int | None  # those whose type is known
    intra_mbs: int | None
    skip_mbs: int | None
    qp_mean: float | None


@dataclass(frozen=True, kw_only=True)
class MacroblockTotals:
    """All the macroblocks of one type."""

    mbs: int
    bits: int


@dataclass(frozen=True, kw_only=True)
class Bits:
    """Where the bits go. The first four add up to the size of the video."""

    residual: int  # transform coefficients, and PCM samples
    side: int  # the rest of each macroblock: type, modes, references, vectors, block pattern, QP
    slice_headers: int  # with padding, emulation prevention, and slices too damaged to parse
    other: int  # parameter sets, SEI, filler, other layers, start codes and lengths
    type_entropy_per_mb: float  # of the macroblock type, given the picture type
    side_per_mb: float  # an upper bound on what the types cost: the coder mixes them with the rest


class Totals:
    """Each sum is an array with a row for each picture type."""

    def __init__(self) -> None:
        self._sums: dict[str, Any] = defaultdict(int)

    def add(self, batch: Columns) -> None:
        values = {name: batch[name] for name in SUMMED if name in batch}
        values["frames"] = np.ones_like(batch["frame"])
        if "intra_mbs" in batch:
            mbs = batch.get("parsed_mbs", batch["mbs"])
            values["mbs"] = mbs * ~np.isnan(batch["intra_mbs"])
            values["qp_mbs"] = mbs * ~np.isnan(batch["qp_mean"])
            values["qp_sum"] = mbs * batch["qp_mean"]
        if "coding" in batch:
            values["codings"] = batch["coding"][:, None] == np.arange(len(CODINGS))
        for name, column in values.items():
            by_type = [column[batch["type"] == kind] for kind in range(len(SLICE_TYPES))]
            self._sums[name] += np.array([np.nansum(rows, 0, np.float64) for rows in by_type])

    def total(self, name: str, kind: int | slice = slice(None)) -> int | None:
        return int(self._sums[name][kind].sum()) if name in self._sums else None

    def pictures(self) -> dict[str, PictureTotals]:
        kinds = {letter: SLICE_TYPES.index(letter) for letter in "IPB"}
        return {
            letter: self._picture(kind)
            for letter, kind in kinds.items()
            if self._sums["frames"][kind]
        }

    def _picture(self, kind: int) -> PictureTotals:
        with_qp = self.total("qp_mbs", kind)
        return PictureTotals(
            frames=int(self._sums["frames"][kind]),
            size_bytes=int(self._sums["size_bytes"][kind]),
            reference_frames=self.total("is_reference", kind),
            mbs=self.total("mbs", kind),
            intra_mbs=self.total("intra_mbs", kind),
            skip_mbs=self.total("skip_mbs", kind),
            qp_mean=float(self._sums["qp_sum"][kind] / with_qp) if with_qp else None,
        )

    def codings(self) -> dict[str, int] | None:
        if "codings" not in self._sums:
            return None
        return dict(zip(CODINGS, map(int, self._sums["codings"].sum(0)), strict=True))

    def macroblocks(self) -> dict[str, MacroblockTotals] | None:
        if "type_mbs" not in self._sums:
            return None
        mbs, bits = (self._sums[name].sum(0) for name in ("type_mbs", "type_bits"))
        return {
            kind.name: MacroblockTotals(mbs=int(mbs[kind]), bits=int(bits[kind]))
            for kind in MacroblockType
            if kind != MacroblockType.UNKNOWN and mbs[kind]
        }

    def bits(self) -> Bits | None:
        if not (mbs := self.total("mbs")) or "type_bits" not in self._sums:
            return None
        known = slice(MacroblockType.UNKNOWN + 1, None)
        in_mbs = int(self._sums["type_bits"][:, known].sum())
        residual, in_slices, in_all = (
            self.total(name) or 0 for name in ("residual_bits", "slice_bytes", "size_bytes")
        )
        return Bits(
            residual=residual,
            side=in_mbs - residual,
            slice_headers=8 * in_slices - in_mbs,
            other=8 * (in_all - in_slices),
            type_entropy_per_mb=_information(self._sums["type_mbs"][:, known]) / mbs,
            side_per_mb=(in_mbs - residual) / mbs,
        )


def _information(counts: NDArray[np.float64]) -> float:
    """The bits that an ideal memoryless code would take for these symbols, with a table a row."""
    totals = np.broadcast_to(counts.sum(1, keepdims=True), counts.shape)
    used = counts > 0
    return float(np.sum(counts[used] * np.log2(totals[used] / counts[used])))
