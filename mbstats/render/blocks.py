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

    def borders(self, left: Mask, top: Mask) -> Mask:
        """The first column, or row, of pixels in those 4x4 blocks that have such a border."""
        begins = [np.diff(self.cells(axis, 4), prepend=-1) > 0 for axis in (0, 1)]
        upright: Mask = self.spread(left, 4) & begins[0]
        level: Mask = self.spread(top, 4) & begins[1][:, None]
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


def partition_sizes(mbs: Macroblocks) -> tuple[NDArray[Any], NDArray[Any]]:
    """For each 4x4 block, the width and height of the partition that it is in, in such blocks."""
    partition = np.where(mbs.type == MacroblockType.UNKNOWN, 0, mbs.partition)
    partition[np.isin(mbs.type, (MacroblockType.I_4X4, MacroblockType.I_8X8))] = SPLIT_IN_FOUR
    sub = np.where((partition == SPLIT_IN_FOUR)[..., None], mbs.sub_partition, 0)
    sub[mbs.type == MacroblockType.I_4X4] = SPLIT_IN_FOUR
    outer, inner = per_block(partition), _per_quadrant(sub)
    return 4 >> (outer >> 1) + (inner >> 1), 4 >> (outer & 1) + (inner & 1)


def starts(widths: NDArray[Any], heights: NDArray[Any]) -> tuple[Mask, Mask]:
    """Which 4x4 blocks lie on the left, and on the top, edge of their partition."""
    rows, columns = np.ogrid[: widths.shape[0], : widths.shape[1]]
    return columns % widths == 0, rows % heights == 0


def arrows(mbs: Macroblocks, placement: Placement) -> Arrows:
    """One for each list of each partition that moves."""
    assert mbs.vectors is not None
    widths, heights = partition_sizes(mbs)
    # A direct macroblock codes no partitions, yet its quadrants may move apart.
    is_direct = np.isin(mbs.type, (MacroblockType.B_DIRECT, MacroblockType.B_SKIP))
    is_divided = (mbs.vectors != mbs.vectors[:, :, :, :1, :1]).any((2, 3, 4, 5))
    divided = per_block(is_direct & is_divided)
    widths, heights = np.where(divided, 2, widths), np.where(divided, 2, heights)
    y, x = np.nonzero(np.logical_and(*starts(widths, heights)))
    row, column, quadrant = y // 4, x // 4, y % 4 // 2 * 2 + x % 4 // 2
    shifts = mbs.vectors[row, column, :, y % 4, x % 4] / 4
    shifts[mbs.field[row, column], :, 1] *= 2  # a field has every other line
    is_drawn = (mbs.ref_idx[row, column, :, quadrant] >= 0) & shifts.any(2)
    references = mbs.references[row, column, :, quadrant]
    is_future = np.where(references < 0, np.array([False, True]), references > mbs.frame)
    centres = np.stack([4 * x + 2 * widths[y, x], 4 * y + 2 * heights[y, x]], 1)
    tails = np.broadcast_to(centres[:, None], shifts.shape)[is_drawn]
    heads = tails + shifts[is_drawn]
    return Arrows(placement.pixels(tails), placement.pixels(heads), is_future[is_drawn])
