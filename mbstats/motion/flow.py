"""How the picture moves at the points of a lattice: what the two ways to measure that share."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

ROWS, COLUMNS = 16, 24


class Flow(NamedTuple):
    """For some frames of a batch. The arrays of points have the axes (frame, row, column)."""

    rows: NDArray[np.intp]  # of the batch
    reach: NDArray[np.integer]  # how many frames back each was compared
    stands_for: NDArray[np.floating]  # how many frames, since not every one is measured
    # x + iy, as shares of the coded picture's width and height a frame.
    velocity: NDArray[np.complex64]
    step: NDArray[np.floating]  # a frame: the least velocity across that can be told from none
    trust: NDArray[np.float32]  # 0 to 1; 0 where nothing was measured
    is_blank: NDArray[np.bool_]  # flat and at rest, as it would seem whatever the camera did
    is_lost: NDArray[np.bool_]  # it has detail, but changed too much to be followed
