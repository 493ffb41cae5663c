"""Motion compensation by a full block search on reduced frames."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from mbstats.base.pixel_options import FRAME_HEIGHT, FRAME_WIDTH
from mbstats.detect.pixel.metrics import Frame

# The nearest size to a CIF macroblock, reduced, that divides the frame both ways.
BLOCK = 8
# The published range, 16 pixels of 352 x 288, at the reduced size.
RANGE_X = round(16 * FRAME_WIDTH / 352)
RANGE_Y = round(16 * FRAME_HEIGHT / 288)

_ROWS, _COLUMNS = FRAME_HEIGHT // BLOCK, FRAME_WIDTH // BLOCK
_Y, _X = np.ogrid[:FRAME_HEIGHT, :FRAME_WIDTH]
# Every (dy, dx), in the order of the search's costs.
_VECTORS = np.mgrid[-RANGE_Y : RANGE_Y + 1, -RANGE_X : RANGE_X + 1].reshape(2, -1).T
_SHORTEST_FIRST = np.argsort(np.square(_VECTORS).sum(axis=1), kind="stable")


def block_vectors(before: Frame, after: Frame) -> NDArray[np.intp]:
    """For each block of `after`, the (dy, dx) to its best match in `before`.

    The best has the least sum of absolute luma differences, and the shortest vector among equals.
    Pixels beyond the edge repeat the edge.
    """
    padded = np.pad(before.luma, ((RANGE_Y, RANGE_Y), (RANGE_X, RANGE_X)), "edge")
    # One copy for each dx makes every candidate a contiguous run, which NumPy handles fastest.
    shifted = sliding_window_view(padded, FRAME_WIDTH, axis=1).transpose(1, 0, 2).copy()
    costs = [
        _block_costs(shifted[:, top : top + FRAME_HEIGHT], after.luma)
        for top in range(2 * RANGE_Y + 1)
    ]
    best = np.concatenate(costs)[_SHORTEST_FIRST].argmin(axis=0)
    vectors: NDArray[np.intp] = _VECTORS[_SHORTEST_FIRST[best]]
    return vectors


def predict(before: Frame, after: Frame) -> Frame:
    """`after`, as well as moved blocks of `before` can make it."""
    vectors = block_vectors(before, after).repeat(BLOCK, axis=0).repeat(BLOCK, axis=1)
    rows = (_Y + vectors[..., 0]).clip(0, FRAME_HEIGHT - 1)
    sources = rows * FRAME_WIDTH + (_X + vectors[..., 1]).clip(0, FRAME_WIDTH - 1)
    return Frame(before.rgb.reshape(-1, 3).take(sources, axis=0), before.luma.take(sources))


def _block_costs(candidates: NDArray[np.uint8], luma: NDArray[np.uint8]) -> NDArray[np.uint16]:
    differences = np.maximum(candidates, luma)
    differences -= np.minimum(candidates, luma)
    strips = differences.reshape(-1, BLOCK, FRAME_WIDTH).sum(axis=1, dtype=np.uint16)
    # einsum adds up a short last axis several times as fast as sum does.
    costs: NDArray[np.uint16] = np.einsum("...i->...", strips.reshape(-1, _ROWS, _COLUMNS, BLOCK))
    return costs
