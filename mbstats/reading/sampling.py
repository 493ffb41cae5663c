"""How much of each picture to parse."""

import numpy as np

from mbstats.base.columns import Columns, length
from mbstats.codecs.layouts import LIMIT, MAPS_SHAPE
from mbstats.reading.parsing import Limits

SAMPLED_MAP_ROWS = 3
FEWEST_MBS = 160  # shares of fewer are too noisy
# The sample goes on until it holds this much of the picture's bytes. Black bars, a still sky and a
# fixed banner cost next to none, so it reaches past them to wherever the picture changes.
SAMPLED_BYTES = 0.15


def sample(columns: Columns) -> Limits:
    """The first rows of each picture."""
    width = columns["width_mbs"]
    rows = np.maximum(
        columns["height_mbs"] * SAMPLED_MAP_ROWS // MAPS_SHAPE[1], -(-FEWEST_MBS // width)
    )
    limits = np.empty(length(columns), LIMIT)
    limits["mbs"] = (rows + (rows & (columns["coding"] != 0))) * width  # fields come in pairs
    limits["share"] = SAMPLED_BYTES
    return limits


def nothing(columns: Columns) -> Limits:
    """The headers alone."""
    return np.zeros(length(columns), LIMIT)
