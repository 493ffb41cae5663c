"""The samples of a frame that its quality is judged by, and sums over their blocks."""

from functools import cache

import numpy as np
from av.video.frame import VideoFrame
from av.video.reformatter import VideoReformatter
from numpy.typing import NDArray

Floats = NDArray[np.float32]

# Neither divides a common frame size, so stripes a round number of pixels apart are not missed.
WIDTH, HEIGHT = 200, 112
SHAPE = (HEIGHT * 3 // 2, WIDTH)  # the luma, and under it the two chroma planes
BLOCKS = (9, 16)  # down and across


class Sampler:
    """Picks a fixed grid of pixels. Averaging would hide noise, the more the larger the frame."""

    def __init__(self) -> None:
        self._reformatter = VideoReformatter()

    def __call__(self, frame: VideoFrame) -> NDArray[np.uint8]:
        picked = self._reformatter.reformat(
            frame, WIDTH, HEIGHT, "yuv420p", interpolation="POINT", threads=1
        )
        return np.array(picked.to_ndarray(), np.uint8)


def luma_of(samples: NDArray[np.uint8]) -> Floats:
    return samples[:, :HEIGHT].astype(np.float32)


@cache
def _averaging(length: int, parts: int) -> Floats:
    members = np.arange(length)[:, None] * parts // length == np.arange(parts)
    return np.asarray(members / members.sum(0), np.float32)


def pooled(pictures: Floats, down: int, across: int) -> Floats:
    """The means of each picture's `down` by `across` blocks."""
    count, height, width = pictures.shape
    if down < height:
        pictures = _averaging(height, down).T @ pictures
    if across < width:
        pictures = pictures.reshape(-1, width) @ _averaging(width, across)
    return pictures.reshape(count, down, across)


def ranked(
    values: Floats, shares: tuple[float, ...], ignored: NDArray[np.bool_] | None = None
) -> Floats:
    """Quantiles of each frame's values, by the nearest rank. Not all may be `ignored`."""
    count = np.full(len(values), values[0].size)
    if ignored is not None:
        values = np.where(ignored, np.inf, values)
        count -= ignored.reshape(len(values), -1).sum(1)
    ranks = np.rint(np.outer(count - 1, shares)).astype(np.intp)
    return np.take_along_axis(np.sort(values.reshape(len(values), -1)), ranks, 1)


def logged(levels: Floats) -> Floats:
    """Differences well under one level are rounding, and all count alike."""
    return np.asarray(np.log(levels + np.float32(0.25)), np.float32)
