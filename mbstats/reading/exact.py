"""Decodes chosen frames, and beside them only the reference frames that they rest on."""

from collections.abc import Container, Iterator
from typing import Any

from av.packet import Packet
from av.video.frame import VideoFrame

from mbstats.media.decoding import decode, prepare_decoder
from mbstats.media.source import Source
from mbstats.reading.store import Coded, FrameStore

# Few decoders hold more than 16 frames for reordering and 16 in their threads.
MOST_DELAYED = 64


class ExactDecoder:
    """Decodes runs of stored frames. The wanted ones gather in `ready`, by number."""

    def __init__(
        self, source: Source, store: FrameStore, threads: int | None, **options: str
    ) -> None:
        self._context = prepare_decoder(source, threads, **options)
        self.store = store
        self._numbers: dict[int, int] = {}
        self._start = 0
        self.position = 0  # the index of the next frame of this run
        self.decoded_frames = 0
        self.ready: dict[int, VideoFrame] = {}

    def _continues(self, root: int) -> bool:
        return self._start <= root <= self.position and self.position >= self.store.first

    def reach(self, root: int, index: int, wanted: Container[int]) -> Iterator[None]:
        """Decodes up to the frame at `index`, pausing after each so that `ready` can be emptied."""
        if not self._continues(root):
            self.drain()
            self._start = self.position = max(root, self.store.first)
        for at, stored in self.store.span(self.position, index + 1):
            self.position = at + 1
            is_wanted = stored.number in wanted
            if is_wanted:
                self._numbers[at] = stored.number
            if is_wanted or stored.is_reference:
                packet = self._packet(stored.coded)
                packet.pts = at
                self.decoded_frames += 1
                self._collect(decode(self._context, packet))
                yield

    def _packet(self, coded: Coded) -> "Packet[Any]":
        if isinstance(coded, Packet):
            return coded
        if not self._context.is_open:
            self._context.extradata = None  # the core's frames come with their parameter sets
            # Without `strict` FFmpeg guesses how far frames are reordered, and drops some if wrong.
            self._context.options |= {"strict": "strict", "flags2": "+showall"}
        return Packet(coded.annex_b())

    def is_pending(self, index: int) -> bool:
        """Whether the frame at `index` may yet come out of this run."""
        return index in self._numbers and self.position - index < MOST_DELAYED

    def drain(self) -> None:
        """Ends the run."""
        if self.position > self._start:
            self._collect(decode(self._context, None))
            self._context.flush_buffers()
        self._numbers.clear()
        self._start = self.position = -1

    def _collect(self, frames: list[VideoFrame]) -> None:
        for frame in frames:
            if frame.pts in self._numbers:
                self.ready[self._numbers.pop(frame.pts)] = frame
