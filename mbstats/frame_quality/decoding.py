"""Decodes a range of a video for `quality`, and parses it for damage in the same pass."""

import sys
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Iterator
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from mbstats.base.columns import Columns, length, select
from mbstats.base.settings import Settings
from mbstats.frame_quality.samples import SHAPE, Sampler
from mbstats.media.source import Source
from mbstats.media.timeline import Timeline
from mbstats.reading.coded import CodedStream
from mbstats.reading.decoded import BATCH_FRAMES, DecodedStream
from mbstats.reading.parsing import Parser, whole
from mbstats.reading.pixels import CodedReader
from mbstats.reading.selection import Selection
from mbstats.reading.store import FrameStore
from mbstats.reading.stream import FrameStream
from mbstats.scanning.ledger import Ledger


class Frames(ABC):
    """Iterate over it once, for the columns `frame` and `samples` of the frames in the range."""

    stream: FrameStream

    def __init__(self, source: Source, settings: Settings) -> None:
        self.span = Selection(settings.start, settings.end)
        self.ledger = Ledger()
        self.undecoded: list[range] = []
        self._source = source
        self._settings = settings
        self._sample = Sampler()

    @abstractmethod
    def __iter__(self) -> Iterator[Columns]: ...

    @property
    def timeline(self) -> Timeline:
        return self.stream.timeline

    @property
    def wanted(self) -> range:
        """As far as it is known."""
        start, end = self.span.start, self.span.end
        return range(sys.maxsize if start is None else start, sys.maxsize if end is None else end)

    def _within(self, batch: Columns) -> Columns:
        return select(batch, self.span.locate(batch, self.timeline.time_base))

    def _report(self, frames: int) -> None:
        if self._settings.progress is not None:
            share = self._source.share_read
            self._settings.progress(frames, share and share * frames / self.timeline.frames)


class DecodedFrames(Frames):
    """Any codec. Damage is what FFmpeg's decoder reports."""

    def __iter__(self) -> Iterator[Columns]:
        self.stream = DecodedStream(
            self._source, lambda frame: {"samples": self._sample(frame)}, self._settings.threads
        )
        for batch in self.stream:
            self._report(self.timeline.frames)
            if length(kept := self._within(batch)):
                deque(self.ledger.watch([kept]), 0)
                yield {"frame": kept["frame"], "samples": kept["samples"]}
            if self.span.is_over(batch):
                return


class _WatchedStream(CodedStream):
    def __init__(self, source: Source, store: FrameStore, watch: Callable[[Columns], None]) -> None:
        super().__init__(source, store)
        self._watch = watch

    def __iter__(self) -> Iterator[Columns]:
        for batch in super().__iter__():
            self._watch(batch)
            yield batch


class ParsedFrames(Frames):
    """H.264, numbered by the core. What comes before the range is skipped, not decoded."""

    def __iter__(self) -> Iterator[Columns]:
        rows = self._rows()
        while batch := list(islice(rows, BATCH_FRAMES)):
            numbers, samples = zip(*batch, strict=True)
            self._report(numbers[-1] + 1)
            yield {"frame": np.array(numbers), "samples": np.stack(samples)}

    def _rows(self) -> Iterator[tuple[int, NDArray[np.uint8]]]:
        """In place of a frame that cannot be decoded, a player goes on showing the last."""
        shown, following = np.full(SHAPE, 128, np.uint8), 0
        for number, samples in self._decoded():
            yield from self._repeated(shown, range(max(following, self.wanted.start), number))
            yield number, samples
            shown, following = samples, number + 1
        end = min(self.wanted.stop, self.timeline.frames)
        yield from self._repeated(shown, range(max(following, self.wanted.start), end))

    def _repeated(
        self, samples: NDArray[np.uint8], numbers: range
    ) -> Iterator[tuple[int, NDArray[np.uint8]]]:
        if numbers:
            self.undecoded.append(numbers)
        return ((number, samples) for number in numbers)

    def _decoded(self) -> Iterator[tuple[int, NDArray[np.uint8]]]:
        with Parser(self._settings.threads) as parser:

            def watch(batch: Columns) -> None:
                if length(kept := self._within(batch)):
                    deque(self.ledger.watch([parser.start(kept, whole(kept)).finish()]), 0)

            def watched(source: Source, store: FrameStore) -> CodedStream:
                self.stream = stream = _WatchedStream(source, store, watch)
                return stream

            for number, frame in CodedReader(
                self._source, self.span, self._settings.threads, watched
            ):
                yield number, self._sample(frame)
