"""What the pixel model sees of each frame, from thumbnails."""

from collections.abc import Iterator
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mbstats.base.columns import placement

Floats = NDArray[np.float32]

# Thumbnails are planar YUV 4:2:0 of this size, whatever the aspect ratio.
WIDTH, HEIGHT = 64, 36
BLOCKS_ACROSS, BLOCKS_DOWN = 8, 6
LAGS = (1, 2, 3, 4, 6, 8, 12, 20)  # those up to 8 see across a flash
SEARCH_LAGS = (1, 3, 6)
JUMP_LAGS = (1, 2, 4, 6)
LIKENESS_LAGS = (1, 2, 6, 20)
BRIDGE_LAGS = (2, 4, 6, 8, 12)
SPANS = (1, 2, 4, 8, 14)
CONTEXT = (max(LAGS), max(SPANS))
SEARCH = (3, 2)  # pixels across and down, at half the size
LONGEST_FLASH, VISIBLE = 7, 8  # frames; levels by which a block must change
LUMA_BINS, COLOUR_BINS = 32, 64


class Measures(NamedTuple):
    """Some features, which need so many frames on either side. Without them they are 0."""

    before: int
    after: int
    values: list[NDArray[Any]]


def _log(values: NDArray[Any], floor: float) -> Floats:
    return np.asarray(np.log(values + np.float32(floor)) / 2, np.float32)


@cache
def _pooling(size: int, parts: int) -> Floats:
    return np.repeat(np.eye(parts) * parts / size, size // parts, axis=0).astype(np.float32)


def _pooled(pictures: Floats, across: int, down: int) -> Floats:
    count, height, width = pictures.shape
    narrow = (pictures.reshape(-1, width) @ _pooling(width, across)).reshape(count, height, across)
    return np.asarray(_pooling(height, down).T @ narrow, np.float32)


def _blocks(pictures: Floats) -> Floats:
    """The mean of each block, a row a picture."""
    return _pooled(pictures, BLOCKS_ACROSS, BLOCKS_DOWN).reshape(len(pictures), -1)


def _dot(a: Floats, b: Floats) -> Floats:
    return np.asarray(np.vecdot(a.reshape(len(a), -1), b.reshape(len(b), -1)) / a[0].size)


def _cosine(a: Floats, b: Floats) -> Floats:
    return np.asarray(_dot(a, b) / np.sqrt((_dot(a, a) + 0.1) * (_dot(b, b) + 0.1)), np.float32)


def _shifted(rows: Floats, by: int) -> Floats:
    return rows[np.clip(np.arange(len(rows)) + by, 0, len(rows) - 1)]


def _histograms(bins: NDArray[Any], count: int) -> Floats:
    places = bins.reshape(len(bins), -1) + np.arange(len(bins))[:, None] * count
    tallies = np.bincount(places.ravel(), minlength=len(bins) * count).reshape(-1, count)
    return np.asarray(tallies / places.shape[1], np.float32)


def _compensated(pictures: Floats, earlier: Floats) -> Floats:
    """Each block's least difference from the earlier picture, over small shifts."""
    (across, down), (count, height, width) = SEARCH, pictures.shape
    # With the frames as the last axis, a shifted picture is still made of long runs.
    pictures = pictures.transpose(1, 2, 0).copy()
    padded = np.pad(earlier.transpose(1, 2, 0).copy(), ((down,), (across,), (0,)), "edge")
    difference = np.empty_like(pictures)
    rows = np.empty((2 * down + 1, 2 * across + 1, BLOCKS_DOWN, width * count), np.float32)
    for y, x in np.ndindex(rows.shape[:2]):
        np.subtract(pictures, padded[y : y + height, x : x + width], out=difference)
        np.abs(difference, out=difference)
        np.matmul(_pooling(height, BLOCKS_DOWN).T, difference.reshape(height, -1), out=rows[y, x])
    blocks = _pooling(width, BLOCKS_ACROSS).T @ rows.reshape(-1, BLOCKS_DOWN, width, count)
    return np.asarray(blocks.min(0).reshape(-1, count).T)


def _quantiles(blocks: Floats) -> Floats:
    """The mean, and the blocks a quarter, a half, most and all of the way up."""
    places = [round((blocks.shape[1] - 1) * share) for share in (0.25, 0.5, 0.85, 1)]
    return _log(np.column_stack([blocks.mean(1), np.sort(blocks, axis=1)[:, places]]), 0.1)


class _Pictures:
    def __init__(self, thumbnails: NDArray[np.uint8]) -> None:
        self.luma = thumbnails[:, :HEIGHT].astype(np.float32)
        self.mean = self.luma.mean((1, 2))
        centred = self.luma - self.mean[:, None, None]
        self.variance = _dot(centred, centred)
        self.normalised = centred / (np.sqrt(self.variance) + 1)[:, None, None]
        self.small = _pooled(self.luma, WIDTH // 2, HEIGHT // 2)
        self.small_normalised = _pooled(self.normalised, WIDTH // 2, HEIGHT // 2)
        chroma = thumbnails[:, HEIGHT:].reshape(len(thumbnails), 2, -1)
        self.chroma = chroma.astype(np.float32)
        edges = np.abs(np.diff(self.luma, axis=1)[..., 1:]) + np.abs(np.diff(self.luma)[:, 1:])
        self.gradients, self.sharpness = edges, edges.mean((1, 2))
        edges = edges - self.sharpness[:, None, None]
        self.edges = edges / (np.sqrt(_dot(edges, edges)) + 0.3)[:, None, None]
        self.luma_histogram = _histograms(thumbnails[:, :HEIGHT:2] >> 3, LUMA_BINS)
        colour = (np.clip(chroma, 92, 163) - 92) // 9
        self.colour_histogram = _histograms(colour[:, 0] * 8 + colour[:, 1], COLOUR_BINS)
        self.block_means = _blocks(self.luma)
        self.block_variances = np.maximum(_blocks(self.luma**2) - self.block_means**2, 0) + 4
        self.changes = {lag: _blocks(np.abs(self._change(self.luma, lag))) for lag in LAGS}

    @staticmethod
    def _change(rows: Floats, lag: int) -> Floats:
        change = np.zeros_like(rows)
        np.subtract(rows[lag:], rows[:-lag], out=change[lag:])
        return change

    def levels(self) -> Iterator[Measures]:
        deviation, sharpness = _log(np.sqrt(self.variance), 1), _log(self.sharpness, 0.2)
        yield Measures(0, 0, [self.mean / 64 - 2, deviation, sharpness])
        steps = [self._change(one, 1) for one in (self.mean, 50 * deviation, 50 * sharpness)]
        energy = self._change(self.luma, 1) ** 2
        # The edge of a wipe puts all of the change in one column or one row.
        profiles = energy.mean(1), energy.mean(2)
        peaks = [_log((one.max(1) + 1) / (one.mean(1) + 1), 0) for one in profiles]
        yield Measures(1, 0, [*np.arcsinh(steps) / 2, *placement(energy, 1000), *peaks])

    def distances(self, lag: int) -> Measures:
        def correlation(rows: Floats) -> Floats:
            return np.pad(_dot(rows[lag:], rows[:-lag]), (lag, 0))[: len(rows)]

        def distance(rows: Floats, floor: float) -> Floats:
            return _log(np.abs(self._change(rows, lag)).reshape(len(rows), -1).sum(1), floor)

        values = [
            _quantiles(self.changes[lag]),
            _log(np.maximum(1 - correlation(self.normalised), 0), 0.01),
            correlation(self.edges),
            distance(self.chroma, 100) - 3,
            distance(self.luma_histogram, 0.02),
            distance(self.colour_histogram, 0.02),
        ]
        return Measures(lag, 0, values)

    def unexplained(self, lag: int) -> Measures:
        """What motion does not account for, nor a change of light."""
        left = _compensated(self.small_normalised, _shifted(self.small_normalised, -lag))
        return Measures(lag, 0, [_quantiles(30 * left)])

    def jump(self, lag: int) -> Measures:
        """At a jump cut all that was moving leaps. Under a new caption it carries on."""
        change, far = self.changes[lag], max(lag, 2)
        around = np.max([_shifted(change, by) for by in {-far, -lag, lag, far}], axis=0)
        leap = np.clip(_log(change, 0.7) - _log(around, 0.7), -1, 2)
        leaps = np.clip(4 * leap - 0.5, 0, 1)
        grid = leaps.reshape(-1, BLOCKS_DOWN, BLOCKS_ACROSS)
        values = [
            leap.max(1),
            np.sqrt(leaps.mean(1)),
            np.vecdot(leap, around) / (around.sum(1) + 1),
            np.vecdot(leaps, around) / (around.sum(1) + 1),
            np.vecdot(leaps, change) / (change.sum(1) + 1),
            grid.max(1).mean(1),
            grid.max(2).mean(1),
        ]
        return Measures(lag + far, far, values)

    def likeness(self, lag: int) -> Measures:
        """Of the blocks that change, however few: a still surround says nothing. A new shot has
        other patterns; light keeps them, and a title only adds its own."""
        change, means, variances = self.changes[lag], self.block_means, self.block_variances
        weights = change / (change.sum(1, keepdims=True) + 1)
        products = np.zeros_like(means)
        products[lag:] = _blocks(self.luma[lag:] * self.luma[:-lag]) - means[lag:] * means[:-lag]
        variances_before = _shifted(variances, -lag)
        correlations = (products + 4) / np.sqrt(variances * variances_before)
        contrast = np.log(variances / variances_before) / 2
        redrawn = np.abs(self._change(self.gradients, lag)).mean((1, 2))
        values = [
            *(np.vecdot(weights, one) for one in (correlations, correlations < 0.4)),
            *(np.vecdot(weights, one) for one in (contrast, np.abs(contrast))),
            self._change(self.sharpness, lag) / (redrawn + 0.05),
            self._change(self.mean, lag) / (change.mean(1) + 0.05),
        ]
        return Measures(lag, 0, values)

    def steadiness(self, span: int) -> Measures:
        """A dissolve changes each pixel at a steady rate, and takes contrast out of its middle."""
        before = self.small - _shifted(self.small, -span)
        after = _shifted(self.small, span) - self.small
        whole = before + after
        bend, travel = _blocks(np.abs(after - before)), _blocks(np.abs(whole))

        def dip(values: Floats) -> Floats:
            return (_shifted(values, -span) + _shifted(values, span)) / 2 - values

        values = [
            _cosine(before, after),
            _cosine(np.abs(before), np.abs(after)),
            _log((bend.mean(1) + 0.1) / (travel.mean(1) + 0.1), 0),
            np.mean(travel > 1.5 * bend + 0.5, axis=1),
            _cosine(whole, self.small_normalised),
            np.arcsinh(8 * dip(self.variance) / (whole.var((1, 2)) + 2)) / 2,
            np.arcsinh(30 * dip(self.sharpness) / (self.sharpness + 0.5)) / 2,
        ]
        return Measures(span, span, values)


def _bridged(distances: Measures) -> Measures:
    """The least distances of any such pair of frames with this one between them. A flash or
    something that passes leaves no trace in them, and a change of shot behind it does."""
    lag, rows = distances.before, np.column_stack(distances.values[:2])
    return Measures(lag, lag - 1, [np.min([_shifted(rows, by) for by in range(lag)], axis=0)])


def measure(thumbnails: NDArray[np.uint8]) -> tuple[Floats, NDArray[np.intp]]:
    """The features, a row a frame, and for each column the frames it needs on either side."""
    count = len(thumbnails)
    pictures = _Pictures(np.pad(thumbnails, ((0, max(0, max(LAGS) + 1 - count)), (0, 0), (0, 0))))
    distances = {lag: pictures.distances(lag) for lag in LAGS}
    groups = [
        *pictures.levels(),
        *distances.values(),
        *map(pictures.unexplained, SEARCH_LAGS),
        *map(pictures.jump, JUMP_LAGS),
        *map(pictures.steadiness, SPANS),
        *map(pictures.likeness, LIKENESS_LAGS),
        *(_bridged(distances[lag]) for lag in BRIDGE_LAGS),
    ]
    # Each group opens with a 1, which tells that it could be measured.
    ones = np.ones(len(pictures.luma))
    parts = [np.column_stack([ones, *group.values])[:count] for group in groups]
    needs = np.repeat([group[:2] for group in groups], [part.shape[1] for part in parts], axis=0)
    return np.concatenate(parts, axis=1, dtype=np.float32), needs


def pixel_features(thumbnails: NDArray[np.uint8]) -> Floats:
    """A row a frame. The model is trained on short clips too, so any window will do."""
    values, needs = measure(thumbnails)
    rows = np.arange(len(values))[:, None]
    return np.asarray(values * ((rows >= needs[:, 0]) & (rows[::-1] >= needs[:, 1])))


def comes_back(thumbnails: NDArray[np.uint8]) -> NDArray[np.bool_]:
    """Entry [t, k]: frame t + k looks in every block like the one before t."""
    luma = thumbnails[:, :HEIGHT].astype(np.float32)
    is_back = np.zeros((len(luma), LONGEST_FLASH + 1), bool)
    for k in range(1, min(LONGEST_FLASH + 1, len(luma) - 1)):
        is_back[1:-k, k] = _blocks(np.abs(luma[k + 1 :] - luma[: -k - 1])).max(1) < VISIBLE
    return is_back
