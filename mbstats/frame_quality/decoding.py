"""Decodes a range of a video for `quality`, and learns of its damage in the same pass."""

from collections import deque
from collections.abc import Iterator
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from mbstats.base.columns import Columns
from mbstats.base.settings import Progress
from mbstats.frame_quality.samples import SHAPE, Sampler
from mbstats.media.timeline import Timeline
from mbstats.reading.losses import is_damaged
from mbstats.reading.selection import Selection
from mbstats.reading.video import OpenVideo

BATCH_FRAMES = 24

Row = tuple[int, NDArray[np.uint8], bool]


class SampledFrames:
    """Iterate over it once, for the columns `frame`, `samples` and `is_damaged`."""

    def __init__(
        self, video: OpenVideo, wanted: Selection, threads: int | None, progress: Progress | None
    ) -> None:
        self._source, self._wanted, self._progress = video.source, wanted, progress
        self._reader = video.pixels(wanted, threads, self._note)
        self._due: deque[tuple[int, bool]] = deque()  # each frame, and whether it is damaged

    @property
    def timeline(self) -> Timeline:
        return self._reader.stream.timeline

    def __iter__(self) -> Iterator[Columns]:
        rows = self._rows()
        while batch := list(islice(rows, BATCH_FRAMES)):
            numbers, samples, flags = map(np.array, zip(*batch, strict=True))
            self._report(int(numbers[-1]) + 1)
            yield {"frame": numbers, "samples": samples, "is_damaged": flags}

    def _note(self, rows: Columns) -> None:
        self._due.extend(zip(rows["frame"].tolist(), is_damaged(rows).tolist(), strict=True))
        if self._wanted.start is None:
            self._report(self.timeline.frames)

    def _rows(self) -> Iterator[Row]:
        """In place of a frame that cannot be decoded, a player goes on showing the last."""
        sample, shown = Sampler(), np.full(SHAPE, 128, np.uint8)
        for number, image in self._reader:
            while (due := self._due.popleft())[0] < number:
                yield due[0], shown, True
            shown = sample(image)
            yield number, shown, due[1]
        yield from ((number, shown, True) for number, _ in self._due)

    def _report(self, frames: int) -> None:
        if self._progress is not None:
            share = self._source.share_read
            self._progress(frames, share and share * frames / self.timeline.frames)
