"""How alike the coarse maps of neighbouring pictures are. Turns the `maps` column into scalars."""

import numpy as np

from mbstats.base.columns import Columns, Stage, length
from mbstats.codecs.layouts import MAPS_SHAPE

# As in map_correlation.h.
CORRELATION_COUNT, I_PICTURE_REACH, SIDE_FRAMES = 41, 640, 6


def _correlate(window: Columns, rows: slice) -> Columns:
    from mbstats.codecs import _core  # a scan on the pyav engine may lack it

    correlations = np.empty((rows.stop - rows.start, CORRELATION_COUNT), np.float32)
    bands = np.empty((len(correlations), sum(MAPS_SHAPE[1:])), np.float32)
    run = length(window), window["maps"], window["map_rows"], window["type"]
    _core.correlate_maps(*run, rows.start, rows.stop, correlations, bands)
    return {"correlations": correlations, "bands": bands.astype(np.float16)}


MAP_STAGE = Stage(_correlate, I_PICTURE_REACH, SIDE_FRAMES)
