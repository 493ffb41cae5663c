"""How alike the coarse maps of neighbouring pictures are. Turns the `maps` column into scalars."""

from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from mbstats.base.columns import I_PICTURE, Columns, Stage, length, placement, select
from mbstats.codecs.layouts import MAP_NAMES, MAPS_SHAPE
from mbstats.reading.bands import bands_of

Floats = NDArray[np.float32]

LOOK_BACK = 24  # for earlier pictures of the same type
I_PICTURE_REACH = 640  # frames; ten seconds at 60 a second, the longest usual keyframe interval
SIDE = 6  # pictures averaged on each side of a gap
_, ROWS, COLUMNS = MAPS_SHAPE
# Added to each variance, so that two flat maps are neither alike nor unlike.
NOISE = {"bits": 0.02, "detail": 0.04, "intra": 1e-3, "qp": 0.05, "dc": 1e-3, "side": 1e-2}
LIKENESS_COUNT = 41

_ROW_MEANS = np.full((COLUMNS, COLUMNS), 1 / COLUMNS, np.float32)
_CENTRING = np.eye(COLUMNS, dtype=np.float32) - _ROW_MEANS
_FIRST_ROWS = np.triu(np.ones((ROWS, ROWS + 1), np.float32), 1)  # column r sums the first r


class _Map:
    """One map of many pictures, with each row's mean taken out, so that black bars above and below
    do not make all pictures alike. Rows that were not parsed are 0, and count for nothing."""

    def __init__(self, name: str, cells: Floats, rows: NDArray[Any]) -> None:
        self.name = name
        self.cells = cells
        self.rows = rows
        self._energy = np.einsum("nrc,nrc->nr", cells, cells) @ _FIRST_ROWS

    @classmethod
    def centred(cls, name: str, columns: Columns) -> Self:
        cells = columns["maps"][:, MAP_NAMES.index(name)]
        return cls(
            name, (cells.reshape(-1, COLUMNS) @ _CENTRING).reshape(cells.shape), columns["map_rows"]
        )

    def detail(self) -> "_Map":
        """The steps from row to row, in which bars at the sides leave no trace either."""
        steps = np.zeros_like(self.cells)
        np.subtract(self.cells[:, 1:], self.cells[:, :-1], out=steps[:, :-1])
        rows = np.maximum(self.rows - 1, 0)
        steps[np.arange(len(rows)), rows] = 0
        return _Map("detail", steps, rows)

    def _variance(self, at: NDArray[np.intp], rows: NDArray[Any]) -> NDArray[Any]:
        return np.asarray(self._energy[at, rows] / np.maximum(rows * COLUMNS, 1) + NOISE[self.name])

    def correlate(
        self, at: NDArray[np.intp], other: "_Map", there: NDArray[np.intp]
    ) -> NDArray[Any]:
        """Over the rows that both have. `at` is consecutive; -1 in `there` gives 0."""
        rows = np.minimum(self.rows[at], other.rows[there]) * (there >= 0)
        products = np.einsum("nrc,nrc->n", self.cells[at[0] : at[-1] + 1], other.cells[there])
        spread = np.sqrt(self._variance(at, rows) * other._variance(there, rows))
        return np.asarray(products * (rows > 0) / (np.maximum(rows * COLUMNS, 1) * spread))

    def averaged(self, counts: NDArray[np.bool_]) -> "_Map":
        """Row t is the mean of the pictures from t - SIDE to just before t, of those that count."""
        covered = (np.arange(ROWS) < (self.rows * counts)[:, None]).astype(np.float32)
        weights = _sums_before(covered)
        sums = _sums_before(self.cells * counts[:, None, None].astype(np.float32))
        sums /= np.maximum(weights, 1)[..., None]
        return _Map(self.name, sums, np.count_nonzero(weights, axis=1))

    def deviation(self, at: NDArray[np.intp]) -> NDArray[Any]:
        return np.asarray(np.sqrt(self._variance(at, self.rows[at])))


def _sums_before(values: Floats) -> Floats:
    """SIDE rows longer than `values`. No sum depends on where the window starts."""
    padded = np.zeros((len(values) + 2 * SIDE - 1, *values.shape[1:]), np.float32)
    padded[SIDE : SIDE + len(values)] = values
    pairs = padded[:-1] + padded[1:]
    sums = pairs[:-4] + pairs[2:-2]
    sums += pairs[4:]
    return sums


def previous_of_type(types: NDArray[Any]) -> NDArray[np.intp]:
    """For each row the latest earlier one of the same picture type, or -1."""
    previous = np.full(len(types), -1)
    for kind in range(3):
        rows = np.flatnonzero(types == kind)
        previous[rows[1:]] = rows[:-1]
    return previous


def _measure(window: Columns, at: NDArray[np.intp]) -> list[NDArray[Any]]:
    types = window["type"]
    maps = {name: _Map.centred(name, window) for name in MAP_NAMES}
    previous = previous_of_type(types)
    first, second = previous[at], np.where(previous[at] < 0, -1, previous[previous[at]])
    first, second = (np.where(at - back <= LOOK_BACK, back, -1) for back in (first, second))
    measures = [one.correlate(at, one, at - 1) for one in maps.values()]
    measures += [
        maps[name].correlate(at, maps[name], first) for name in ("bits", "intra", "qp", "dc")
    ]
    measures += [maps[name].correlate(at, maps[name], second) for name in ("bits", "dc")]
    pairs = [(maps[name], maps[name].averaged(types != I_PICTURE)) for name in ("bits", "qp", "dc")]
    for own, around in [*pairs, (pairs[0][0].detail(), pairs[0][1].detail())]:
        measures += [
            around.correlate(at, around, at + SIDE),
            own.correlate(at, around, at),
            own.correlate(at, around, np.minimum(at + 1 + SIDE, len(around.rows) - 1)),
        ]
    measures += [np.log(one.deviation(at)) for one in maps.values()]
    for name in ("intra", "bits"):
        measures += placement(window["maps"][at[0] : at[-1] + 1, MAP_NAMES.index(name)], 0.5)
    return measures


def _against_last_i_picture(window: Columns, rows: slice) -> Columns:
    measures = np.zeros((length(window), 5), np.float32)
    places = np.flatnonzero(window["type"] == I_PICTURE)
    places = places[max(0, int(np.searchsorted(places, rows.start)) - 1) :]
    if len(places) > 1:
        pictures = select({name: window[name] for name in ("maps", "map_rows")}, places)
        at, is_near = np.arange(1, len(places)), np.diff(places) <= I_PICTURE_REACH
        bits, qp = _Map.centred("bits", pictures), _Map.centred("qp", pictures)
        for place, one in enumerate((bits, qp, bits.detail(), qp.detail())):
            measures[places[1:], place] = one.correlate(at, one, np.where(is_near, at - 1, -1))
        is_parsed = pictures["map_rows"] > 0
        measures[places[1:], -1] = is_near & is_parsed[1:] & is_parsed[:-1]
    return {"i_correlations": measures[rows]}


def _against_neighbours(window: Columns, rows: slice) -> Columns:
    batch = select(window, rows)
    if window["map_rows"].any():
        measures = _measure(window, np.arange(rows.start, rows.stop))
        likeness = np.column_stack([*measures, batch["i_correlations"]]).astype(np.float32)
        likeness[batch["map_rows"] == 0] = 0
    else:
        likeness = np.zeros((length(batch), LIKENESS_COUNT), np.float32)
    return {"likeness": likeness, "bands": bands_of(batch)}


MAP_STAGES = (
    Stage(_against_last_i_picture, I_PICTURE_REACH, 0),
    Stage(_against_neighbours, LOOK_BACK, SIDE),
)
