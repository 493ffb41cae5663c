"""How well a decoded frame would stand for its shot."""

import threading
from dataclasses import dataclass

import numpy as np
from av.video.frame import VideoFrame
from numpy.typing import NDArray

from mbstats.media.reduce import Reducer

JUDGED_SIZE = (320, 180)
# Contrast is the spread of full-range luma, without the extreme 0.5 % at either end.
BLANK_CONTRAST = 20
GOOD_CONTRAST = 70
# Sharpness is 1 for clean steps and falls to 1 / LAG for smooth ramps.
LAG = 4
GOOD_SHARPNESS = 0.4  # in edited footage, tiles below this look soft


@dataclass(frozen=True)
class Quality:
    contrast: float
    sharpness: float

    @property
    def is_blank(self) -> bool:
        return self.contrast < BLANK_CONTRAST

    @property
    def is_good(self) -> bool:
        return self.contrast >= GOOD_CONTRAST and self.sharpness >= GOOD_SHARPNESS

    @property
    def score(self) -> float:
        """0 to 1. Past twice what is good, more is no better."""
        contrast = min(1.0, self.contrast / (2 * GOOD_CONTRAST))
        return contrast * min(1.0, self.sharpness / (2 * GOOD_SHARPNESS)) ** 2


class Judge(threading.local):
    """Each thread has its own scaler."""

    def __init__(self) -> None:
        self._reducers: dict[tuple[int, int], Reducer] = {}

    def __call__(self, frame: VideoFrame) -> Quality:
        # Enlarging would pass for blur.
        size = min(JUDGED_SIZE[0], frame.width), min(JUDGED_SIZE[1], frame.height)
        if size not in self._reducers:
            self._reducers = {size: Reducer(*size, "gray")}
        luma = self._reducers[size](frame)
        # The middle leaves out black bars and most logos, whose edges are always sharp.
        rows, columns = (slice(side // 7, side - side // 7) for side in luma.shape)
        middle = luma[rows, columns].astype(np.float32)
        darkest, brightest = np.quantile(middle, (0.005, 0.995))
        # Motion blurs one direction only.
        return Quality(float(brightest - darkest), min(_sharpness(middle), _sharpness(middle.T)))


def _sharpness(luma: NDArray[np.float32]) -> float:
    near = np.square(luma[1:] - luma[:-1]).sum()
    far = np.square(luma[LAG:] - luma[:-LAG]).sum()
    return float(LAG * near / far) if far else 1.0
