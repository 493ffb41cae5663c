"""Small pictures of chosen stretches of a stream, asked for in order."""

import sys
from collections.abc import Callable, Container

import numpy as np
from av.video.frame import VideoFrame
from numpy.typing import NDArray

from mbstats.base.columns import Columns
from mbstats.media.source import Source
from mbstats.reading.exact import MOST_DELAYED, ExactDecoder
from mbstats.reading.store import FrameStore

Thumbnail = NDArray[np.uint8]

OVERLAP = 64  # frames by which a stretch may begin before the one before it


class Thumbnails:
    """`runs_on` keeps the decoder going from one stretch to the next. That costs a few frames
    each time, and spares a long group of pictures from being decoded again and again."""

    def __init__(
        self,
        source: Source,
        reduce: Callable[[VideoFrame], Thumbnail],
        threads: int | None,
        runs_on: bool,
    ) -> None:
        # Thumbnails do not show whether the deblocking filter ran, and it is much of the work.
        self._decoder = ExactDecoder(source, FrameStore(), threads, skip_loop_filter="all")
        self._reduce = reduce
        self._runs_on = runs_on
        self._made: dict[int, Thumbnail] = {}

    @property
    def decoded_frames(self) -> int:
        return self._decoder.decoded_frames

    def of(self, window: Columns, store: FrameStore) -> Thumbnail | None:
        """A thumbnail a row; None where a frame is too damaged to decode."""
        self._decoder.store = store
        numbers: list[int] = window["frame"].tolist()
        root, last = int(window["root"].min()), int(window["index"].max())
        self._made = {n: made for n, made in self._made.items() if n >= numbers[0] - OVERLAP}
        if self._runs_on:
            stop = min(last + MOST_DELAYED, store.stop)
            self._decode(root, stop - 1, range(numbers[0] - OVERLAP // 2, sys.maxsize), numbers)
        if not self._has(numbers):
            self._decoder.drain()  # at the end of a stream, the frames are only delayed
        if not self._has(numbers):
            self._decode(root, last, set(numbers), numbers)
            self._decoder.drain()
            self._collect()
        return np.array([self._made[n] for n in numbers]) if self._has(numbers) else None

    def _has(self, numbers: list[int]) -> bool:
        self._collect()
        return all(number in self._made for number in reversed(numbers))

    def _collect(self) -> None:
        while self._decoder.ready:
            number, image = self._decoder.ready.popitem()
            self._made[number] = self._reduce(image)

    def _decode(self, root: int, last: int, wanted: Container[int], needed: list[int]) -> None:
        for _ in self._decoder.reach(root, last, wanted):
            if self._has(needed) and self._runs_on:
                return
