"""How sharp a frame's edges are in each direction, judged only where there are edges to judge."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from mbstats.frame_quality.samples import BLOCKS, Floats, pooled

DIRECTIONS = ((0, 1), (1, 0), (1, 1), (1, -1))  # down and across
LAG = 3  # over so many samples a clean edge steps no further than over one, and a ramp does
ROUNDING_POWER = 0.5  # what rounding and an encoder leave in a blank block
EDGE_POWER = 20  # a block that steps by this much has half a vote
# Of the log of the near step's power to the far one's: -2.2 for a ramp, -1.1 at a clean edge,
# 0 in noise.
GRADES = np.array([-1.9, -1.6, -1.3, -1.0, -0.6, -0.2], np.float32)
MIDDLE = np.s_[..., 2:-2, 4:-4]  # the blocks that bars, logos and tickers seldom reach


def _step_power(luma: Floats, down: int, across: int) -> Floats:
    """In each block, the mean square of the steps between samples that lie so far apart."""
    height, width = luma.shape[1:]
    left, right = max(0, -across), width - max(0, across)
    steps = luma[:, down:, left + across : right + across] - luma[:, : height - down, left:right]
    return pooled(np.square(steps, out=steps), *BLOCKS) + np.float32(ROUNDING_POWER)


def _voted(sharpness: Floats, votes: Floats) -> list[NDArray[Any]]:
    """The mean in each direction, and how much of the area reaches each grade."""
    total = votes.sum((1, 2)) + 0.1
    means = (sharpness * votes).sum((2, 3)) / total
    found = [means.T, np.sort(means, 0).T, np.log(total)]
    for each in (sharpness.min(0), sharpness.max(0)):
        reached = np.clip((each - GRADES[:, None, None, None]) * 4 + 0.5, 0, 1)
        found.append(np.sqrt((reached * votes).sum((2, 3)) / total).T)
    return found


def sharpness(luma: Floats) -> list[NDArray[Any]]:
    """Of the whole picture and of its middle. A blank sky is neither sharp nor blurred."""
    near, far = (
        np.stack([_step_power(luma, lag * down, lag * across) for down, across in DIRECTIONS])
        for lag in (1, LAG)
    )
    ratios, power = np.log(near / far), far.mean(0)
    votes = (power - ROUNDING_POWER) / (power + EDGE_POWER)
    return _voted(ratios, votes) + _voted(ratios[MIDDLE], votes[MIDDLE])
