"""Shrinks decoded frames for the pixel detectors."""

import numpy as np
from av.video.frame import VideoFrame
from av.video.reformatter import VideoReformatter
from numpy.typing import NDArray


class Reducer:
    """Averages frames down to one size, whatever their aspect ratio."""

    def __init__(self, width: int, height: int, pixel_format: str) -> None:
        self._shape = (width, height, pixel_format)
        self._reformatter = VideoReformatter()  # keeps its filters from frame to frame

    def __call__(self, frame: VideoFrame) -> NDArray[np.uint8]:
        reduced = self._reformatter.reformat(frame, *self._shape, interpolation="AREA", threads=1)
        return np.array(reduced.to_ndarray(), np.uint8)
