"""What the pixel model sees of each frame, from thumbnails."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from mbstats.base.columns import placement

Floats = NDArray[np.float32]

# Thumbnails are planar YUV 4:2:0 of this size, whatever the aspect ratio.
WIDTH, HEIGHT = 64, 36
LAGS = (1, 2, 3, 5, 8, 16)
SPANS = (1, 2, 4, 8)
CONTEXT = (max(LAGS), max(SPANS))
BLOCK_WIDTH, BLOCK_HEIGHT = 8, 6
SEARCH = (3, 2)  # pixels across and down
LUMA_BINS, COLOUR_BINS = 32, 256


def _log(values: NDArray[Any], floor: float) -> Floats:
    return np.asarray(np.log(values + floor) / 2, np.float32)


def _pooling(size: int, block: int) -> Floats:
    return np.repeat(np.eye(size // block) / block, block, axis=0).astype(np.float32)


_ACROSS, _DOWN = _pooling(WIDTH, BLOCK_WIDTH), _pooling(HEIGHT, BLOCK_HEIGHT).T.copy()


def _blocks(pictures: Floats) -> Floats:
    """The mean of each block, a row a picture."""
    across = (pictures.reshape(-1, WIDTH) @ _ACROSS).reshape(len(pictures), HEIGHT, -1)
    return np.asarray((_DOWN @ across).reshape(len(pictures), -1), np.float32)


def _dot(a: Floats, b: Floats) -> Floats:
    return np.asarray(np.einsum("nyx,nyx->n", a, b) / a[0].size, np.float32)


def _histograms(bins: NDArray[Any], count: int) -> Floats:
    places = bins.reshape(len(bins), -1) + np.arange(len(bins))[:, None] * count
    tallies = np.bincount(places.ravel(), minlength=len(bins) * count).reshape(-1, count)
    return np.asarray(tallies / places.shape[1], np.float32)


def _compensated(luma: Floats, earlier: Floats) -> Floats:
    """Each block's least difference from the earlier picture, over small shifts."""
    across, down = SEARCH
    padded = np.pad(earlier, ((0, 0), (down, down), (across, across)), "edge")
    least = np.full_like(_blocks(luma), np.inf)
    difference = np.empty_like(luma)
    for x in range(2 * across + 1):
        moved = padded[..., x : x + WIDTH].copy()  # so that NumPy takes a picture as one row
        for y in range(2 * down + 1):
            np.subtract(luma, moved[:, y : y + HEIGHT], out=difference)
            np.minimum(least, _blocks(np.abs(difference, out=difference)), out=least)
    return least


def _quartiles(blocks: Floats) -> Floats:
    """The mean, and the blocks a quarter, a half and nine tenths of the way up."""
    ordered = np.sort(blocks, axis=1)[:, [round(blocks.shape[1] * q) for q in (0.25, 0.5, 0.9)]]
    return _log(np.column_stack([blocks.mean(1), ordered]), 0.2)


class _Pictures:
    def __init__(self, thumbnails: NDArray[np.uint8]) -> None:
        count = len(thumbnails)
        self.rows = np.arange(count)
        self.luma = thumbnails[:, :HEIGHT].astype(np.float32)
        self.mean = self.luma.mean((1, 2))
        centred = self.luma - self.mean[:, None, None]
        self.deviation = np.sqrt(_dot(centred, centred))
        self.normalised = centred / (self.deviation + 1)[:, None, None]
        chroma = thumbnails[:, HEIGHT:].reshape(count, 2, -1)
        self.chroma = chroma.astype(np.float32)
        edges = np.abs(np.diff(self.luma, axis=1)[..., 1:]) + np.abs(np.diff(self.luma)[:, 1:])
        self.sharpness = edges.mean((1, 2))
        edges -= self.sharpness[:, None, None]
        self.edges = edges / (np.sqrt(_dot(edges, edges)) + 0.3)[:, None, None]
        self.luma_histogram = _histograms(thumbnails[:, :HEIGHT] >> 3, LUMA_BINS)
        colour = (np.clip(chroma, 80, 175) - 80) // 6
        self.colour_histogram = _histograms(colour[:, 0] * 16 + colour[:, 1], COLOUR_BINS)

    def shifted(self, by: int) -> NDArray[np.intp]:
        return np.clip(self.rows + by, 0, len(self.rows) - 1)

    def distances(self, lag: int) -> list[NDArray[Any]]:
        back = self.shifted(-lag)
        return [
            self.rows >= lag,
            _quartiles(_blocks(np.abs(self.luma - self.luma[back]))),
            _log(np.maximum(1 - _dot(self.normalised, self.normalised[back]), 0), 0.01),
            _dot(self.edges, self.edges[back]),
            _log(np.abs(self.chroma - self.chroma[back]).mean((1, 2)), 0.1),
            _log(np.abs(self.luma_histogram - self.luma_histogram[back]).sum(1), 0.02),
            _log(np.abs(self.colour_histogram - self.colour_histogram[back]).sum(1), 0.02),
        ]

    def steadiness(self, span: int) -> list[NDArray[Any]]:
        """A dissolve changes each pixel at a steady rate; motion and wipes do not."""
        before = self.luma - self.luma[self.shifted(-span)]
        after = self.luma[self.shifted(span)] - self.luma
        bend, travel = _blocks(np.abs(after - before)), _blocks(np.abs(after + before))
        return [
            self.rows + span < len(self.rows),
            _cosine(before, after),
            _cosine(np.abs(before), np.abs(after)),
            _log((bend.mean(1) + 0.1) / (travel.mean(1) + 0.1), 0),
            np.mean(travel > 1.5 * bend + 0.5, axis=1),
            _cosine(before + after, self.normalised),
        ]


def _cosine(a: Floats, b: Floats) -> Floats:
    return np.asarray(_dot(a, b) / np.sqrt((_dot(a, a) + 0.1) * (_dot(b, b) + 0.1)), np.float32)


def pixel_features(thumbnails: NDArray[np.uint8]) -> Floats:
    """A row a frame. The model is trained on short clips too, so any window will do."""
    pictures = _Pictures(thumbnails)
    back = pictures.shifted(-1)
    deviation, sharpness = _log(pictures.deviation, 1), _log(pictures.sharpness, 0.2)
    parts = [
        np.ones(len(back)),  # tells a frame from the padding beyond the ends
        pictures.mean / 64 - 2,
        np.arcsinh(pictures.mean - pictures.mean[back]) / 2,
        deviation,
        np.arcsinh(50 * (deviation - deviation[back])) / 2,
        sharpness,
        np.arcsinh(50 * (sharpness - sharpness[back])) / 2,
        _quartiles(_compensated(pictures.luma, pictures.luma[back])),
        _quartiles(30 * _compensated(pictures.normalised, pictures.normalised[back])),
        *placement((pictures.luma - pictures.luma[back]) ** 2, 1000),
        *(part for lag in LAGS for part in pictures.distances(lag)),
        *(part for span in SPANS for part in pictures.steadiness(span)),
    ]
    return np.concatenate([part.reshape(len(back), -1) for part in parts], 1, dtype=np.float32)
