"""How much of each picture to parse."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from mbstats.base.columns import Columns
from mbstats.reading.parsing import Limits, whole


def first_rows(columns: Columns, share: float | NDArray[Any]) -> Limits:
    """As many rows from the top as hold `share` of each picture's bytes; for 0, none.

    Black bars, a still sky and a fixed banner cost next to none, so a sample reaches past them to
    wherever the picture changes.
    """
    limits = whole(columns)
    rows = 1 + (columns["coding"] != 0)  # fields come in pairs
    limits["mbs"] = np.where(share < 1, rows * columns["width_mbs"] * (share > 0), limits["mbs"])
    limits["share"] = share
    return limits
