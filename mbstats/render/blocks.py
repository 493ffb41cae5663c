"""Where a frame's macroblocks, partitions and vectors lie in a picture of any size."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mbstats.codecs.layouts import MacroblockType
from mbstats.media.display import Size
from mbstats.reading.macroblocks import Macroblocks

Mask = NDArray[np.bool_]
Points = NDArray[np.float32]  # a row a point: x, y

SPLIT_IN_FOUR = 3  # the partition 8x8
HEVC_LIST_LENGTH = 16
# For each part_mode, the width and height of the first part, in quarters of the coding unit's.
FIRST_PART = np.array([(4, 4), (4, 2), (2, 4), (2, 2), (4, 1), (4, 3), (1, 4), (3, 4)])


class Spans(NamedTuple):
    """For each 4x4 block, along one axis and in such blocks: the larger block that it lies in."""

    offset: NDArray[Any]  # from the start of that
    length: NDArray[Any]

    def split(self, quarters: NDArray[Any]) -> "Spans":
        first = self.length * quarters // 4
        is_second = self.offset >= first
        return Spans(
            self.offset - first * is_second, np.where(is_second, self.length - first, first)
        )


class Arrows(NamedTuple):
    """From the centre of a partition to the place in the reference that it is predicted from."""

    tails: Points
    heads: Points
    is_future: Mask


@dataclass(frozen=True)
class Placement:
    """The visible part of the coded frame, in its samples, and the size that it is drawn at."""

    corner: tuple[int, int]
    visible: Size
    size: Size

    def cells(self, axis: int, side: int) -> NDArray[np.intp]:
        """For each pixel along x (0) or y (1), which cell of `side` samples it lies in."""
        samples = (np.arange(self.size[axis]) + 0.5) * self.visible[axis] / self.size[axis]
        return ((samples + self.corner[axis]) // side).astype(np.intp)

    def spread(self, grid: NDArray[Any], side: int = 16) -> NDArray[Any]:
        """A value a cell becomes a value a pixel."""
        return grid.take(self.cells(0, side), 1, mode="clip").take(
            self.cells(1, side), 0, mode="clip"
        )

    def borders(self, across: Spans, down: Spans) -> Mask:
        """The first column and row of pixels in each of these blocks."""
        begins = [np.diff(self.cells(axis, 4), prepend=-1) > 0 for axis in (0, 1)]
        upright: Mask = self.spread(across.offset == 0, 4) & begins[0]
        level: Mask = self.spread(down.offset == 0, 4) & begins[1][:, None]
        return upright | level

    def pixels(self, samples: NDArray[Any]) -> Points:
        scale = np.divide(self.size, self.visible)
        return np.asarray((samples - self.corner) * scale, np.float32)


def per_block(grid: NDArray[Any], times: int = 4) -> NDArray[Any]:
    return grid.repeat(times, 0).repeat(times, 1)


def _per_quadrant(values: NDArray[Any]) -> NDArray[Any]:
    """From (row, column, quadrant) to a value a 4x4 block."""
    rows, columns = values.shape[:2]
    quadrants = values.reshape(rows, columns, 2, 2).transpose(0, 2, 1, 3)
    return per_block(quadrants.reshape(2 * rows, 2 * columns), 2)


def _macroblock_partitions(mbs: Macroblocks) -> tuple[Spans, Spans]:
    partition = np.where(mbs.type == MacroblockType.UNKNOWN, 0, mbs.partition)
    partition[np.isin(mbs.type, (MacroblockType.I_4X4, MacroblockType.I_8X8))] = SPLIT_IN_FOUR
    sub = np.where((partition == SPLIT_IN_FOUR)[..., None], mbs.sub_partition, 0)
    sub[mbs.type == MacroblockType.I_4X4] = SPLIT_IN_FOUR
    outer, inner = per_block(partition), _per_quadrant(sub)
    return _aligned(4 >> (outer >> 1) + (inner >> 1), 4 >> (outer & 1) + (inner & 1))


def _aligned(widths: NDArray[Any], heights: NDArray[Any]) -> tuple[Spans, Spans]:
    """Of blocks that begin at multiples of their own size."""
    rows, columns = np.ogrid[: widths.shape[0], : widths.shape[1]]
    return Spans(columns % widths, widths), Spans(rows % heights, heights)


def units(mbs: Macroblocks) -> tuple[Spans, Spans]:
    """The macroblocks, or HEVC's coding units, across and down."""
    if mbs.coding_units is None:
        sides = per_block(np.full(mbs.type.shape, 4))
    else:
        sides = np.maximum(mbs.coding_units["size"] // 4, 2).astype(int)
    return _aligned(sides, sides)


def partitions(mbs: Macroblocks) -> tuple[Spans, Spans]:
    """The blocks that are predicted as one, across and down."""
    if mbs.coding_units is None:
        return _macroblock_partitions(mbs)
    (across, down), quarters = units(mbs), FIRST_PART[mbs.coding_units["part_mode"]]
    return across.split(quarters[..., 0]), down.split(quarters[..., 1])


def _moving_parts(mbs: Macroblocks) -> tuple[Spans, Spans]:
    assert mbs.vectors is not None
    across, down = partitions(mbs)
    if mbs.coding_units is not None:
        return across, down
    # A direct macroblock codes no partitions, yet its quadrants may move apart.
    is_direct = np.isin(mbs.type, (MacroblockType.B_DIRECT, MacroblockType.B_SKIP))
    is_divided = (mbs.vectors != mbs.vectors[:, :, :, :1, :1]).any((2, 3, 4, 5))
    divided = per_block(is_direct & is_divided)
    return _aligned(np.where(divided, 2, across.length), np.where(divided, 2, down.length))


def _references(
    mbs: Macroblocks, y: NDArray[Any], x: NDArray[Any]
) -> tuple[NDArray[Any], NDArray[Any]]:
    """Of these 4x4 blocks, by list: as indices, and as frame numbers."""
    if mbs.coding_units is None:
        at = y // 4, x // 4, slice(None), y % 4 // 2 * 2 + x % 4 // 2
        return mbs.ref_idx[at], mbs.references[at]
    # Only quadrants have frame numbers, and they tell what each index stands for.
    numbers, lists = np.full((2, HEVC_LIST_LENGTH + 1), -1), np.arange(2)
    numbers[lists[:, None], mbs.ref_idx] = mbs.references
    ref_idx = mbs.coding_units["ref_idx"][y, x]
    return ref_idx, numbers[lists, ref_idx]


def arrows(mbs: Macroblocks, placement: Placement) -> Arrows:
    """One for each list of each partition that moves."""
    assert mbs.vectors is not None
    across, down = _moving_parts(mbs)
    y, x = np.nonzero((across.offset == 0) & (down.offset == 0))
    shifts = mbs.vectors[y // 4, x // 4, :, y % 4, x % 4] / 4
    shifts[mbs.field[y // 4, x // 4], :, 1] *= 2  # a field has every other line
    ref_idx, references = _references(mbs, y, x)
    is_drawn = (ref_idx >= 0) & shifts.any(2)
    is_future = np.where(references < 0, np.array([False, True]), references > mbs.frame)
    centres = np.stack([4 * x + 2 * across.length[y, x], 4 * y + 2 * down.length[y, x]], 1)
    tails = np.broadcast_to(centres[:, None], shifts.shape)[is_drawn]
    heads = tails + shifts[is_drawn]
    return Arrows(placement.pixels(tails), placement.pixels(heads), is_future[is_drawn])
