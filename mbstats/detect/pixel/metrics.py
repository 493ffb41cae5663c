"""Distances between two reduced frames: 0 for identical frames, and at most 1."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

# BT.601, in 256ths.
_LUMA_WEIGHTS = (77, 150, 29)
# 32 levels leave about nine pixels of a reduced frame to each cell of the joint histogram.
_LEVELS = 32
_LEVEL_WIDTH = 256 // _LEVELS
# Below one grey level of deviation, a frame's variation is rounding noise.
_FLAT_VARIANCE = 1.0


@dataclass(frozen=True)
class Frame:
    """A reduced frame: `rgb` is (height, width, 3) and `luma` is (height, width)."""

    rgb: NDArray[np.uint8]
    luma: NDArray[np.uint8]

    @staticmethod
    def from_rgb(rgb: NDArray[np.uint8]) -> "Frame":
        """Copies the pixels, so that a reader may fill its buffer again."""
        weighted = rgb.astype(np.float32) @ np.array(_LUMA_WEIGHTS, np.float32)
        return Frame(rgb.copy(), ((weighted + 128) / 256).astype(np.uint8))


def mse(before: Frame, after: Frame) -> float:
    """The mean squared error of luma, over 255 squared."""
    return float(np.square(after.luma.astype(np.int32) - before.luma).mean()) / 255**2


def mad(before: Frame, after: Frame) -> float:
    """The mean absolute difference of luma, over 255."""
    return float(np.abs(after.luma.astype(np.int16) - before.luma).mean()) / 255


def mutual_information(before: Frame, after: Frame) -> float:
    """One less the mutual information of luma, as a share of the two frames' mean entropy."""
    cells = (before.luma // _LEVEL_WIDTH).astype(np.intp) * _LEVELS + after.luma // _LEVEL_WIDTH
    joint = np.bincount(cells.ravel(), minlength=_LEVELS**2).reshape(_LEVELS, _LEVELS)
    separate = _entropy(joint.sum(axis=0)) + _entropy(joint.sum(axis=1))
    if separate == 0:
        return 0.0
    return min(1.0, max(0.0, 2 * _entropy(joint) / separate - 1))


def pearson(before: Frame, after: Frame) -> float:
    """One less |Pearson's r| of luma. A flat frame is like another flat one and nothing else."""
    old, new = before.luma - before.luma.mean(), after.luma - after.luma.mean()
    variances = float((old * old).mean()), float((new * new).mean())
    if max(variances) < _FLAT_VARIANCE:
        return 0.0
    if min(variances) == 0:
        return 1.0
    return max(0.0, 1 - float(abs((old * new).mean()) / np.sqrt(variances[0] * variances[1])))


def histogram(before: Frame, after: Frame) -> float:
    """The share of the red, green and blue histograms that does not overlap."""
    return float(np.abs(_histograms(after) - _histograms(before)).sum()) / (2 * after.rgb.size)


def rgb_sum(before: Frame, after: Frame) -> float:
    """Paiva and Silva's distance: the mean of |(r' + g' + b') - (r + g + b)|, over 765."""
    change = after.rgb.astype(np.int16) - before.rgb
    return float(np.abs(change[..., 0] + change[..., 1] + change[..., 2]).mean()) / 765


DISTANCES: dict[str, Callable[[Frame, Frame], float]] = {
    "mse": mse,
    "mad": mad,
    "mutual-information": mutual_information,
    "pearson": pearson,
    "histogram": histogram,
    "rgb-sum": rgb_sum,
}


def _entropy(counts: NDArray[np.intp]) -> float:
    shares = counts[counts > 0] / counts.sum()
    return float(-(shares * np.log2(shares)).sum())


def _histograms(frame: Frame) -> NDArray[np.intp]:
    channels = (frame.rgb // _LEVEL_WIDTH).reshape(-1, 3).T
    return np.stack([np.bincount(channel, minlength=_LEVELS) for channel in channels])
