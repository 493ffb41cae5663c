"""Which columns and rows of a picture were costly to code, as the edge of a wipe is."""

import numpy as np
from numpy.typing import NDArray

from mbstats.base.columns import I_PICTURE, Columns
from mbstats.codecs.layouts import MAP_NAMES, MAPS_SHAPE

_, ROWS, COLUMNS = MAPS_SHAPE
# Each map's weight, and what is added to its variance so that a flat one has no bands.
MAPS = {"intra": (1.0, 0.03), "bits": (0.5, 0.3)}


def bands_of(batch: Columns) -> NDArray[np.float16]:
    """The mean of each column and then of each row of the maps, in deviations from the mean of the
    whole. It is 0 where nothing was parsed, and in I pictures."""
    rows = batch["map_rows"][:, None]
    count = np.maximum(rows, 1).astype(np.float32)
    bands = np.zeros((len(rows), COLUMNS + ROWS), np.float32)
    for name, (weight, noise) in MAPS.items():
        cells = batch["maps"][:, MAP_NAMES.index(name)]
        across = np.einsum("nyx->nx", cells) / count
        down = np.einsum("nyx->ny", cells) / np.float32(COLUMNS)
        mean = across.mean(1, keepdims=True)
        power = np.einsum("nyx,nyx->n", cells, cells)[:, None] / (count * COLUMNS)
        scale = weight / np.sqrt(np.maximum(power - mean**2, 0) + np.float32(noise))
        bands[:, :COLUMNS] += (across - mean) * scale
        bands[:, COLUMNS:] += (down - mean) * scale * (np.arange(ROWS) < rows)
    bands[batch["type"] == I_PICTURE] = 0
    return bands.astype(np.float16)
