"""Exact frames of an H.264 stream, numbered by the core."""

from collections import deque
from collections.abc import Callable, Iterator
from typing import NamedTuple

from av.video.frame import VideoFrame

from mbstats.media.source import Source
from mbstats.media.timeline import Timeline
from mbstats.reading.coded import CodedStream
from mbstats.reading.decoded import check_decodable
from mbstats.reading.exact import ExactDecoder
from mbstats.reading.selection import Selection
from mbstats.reading.store import FrameStore

# Past this, a group of pictures is decoded as it comes, in case a later frame of it is wanted.
MOST_STORED_BYTES = 96 * 2**20
REORDER_MARGIN = 128  # frames; more than the core holds back


class _Request(NamedTuple):
    number: int
    place: int  # in decoding order
    root: int


class CodedReader:
    def __init__(
        self,
        source: Source,
        wanted: Selection,
        threads: int | None,
        open_stream: Callable[[Source, FrameStore], CodedStream] = CodedStream,
    ) -> None:
        self._wanted = wanted
        self._store = FrameStore()
        self._stream = open_stream(source, self._store)
        self._decoder = ExactDecoder(source, self._store, threads)
        self._unsent: deque[_Request] = deque()
        self._awaited: deque[_Request] = deque()

    @property
    def timeline(self) -> Timeline:
        return self._stream.timeline

    @property
    def decoded_frames(self) -> int:
        return self._decoder.decoded_frames

    def __iter__(self) -> Iterator[tuple[int, VideoFrame]]:
        for batch in self._stream:
            check_decodable(self._stream.source, self._stream.reader.facts())
            is_wanted = self._wanted.locate(batch, self.timeline.time_base)
            columns = (batch[name][is_wanted].tolist() for name in ("frame", "index", "root"))
            self._unsent.extend(map(_Request, *columns))
            yield from self._send()
            if not self._unsent and self._wanted.is_over(batch):
                break
            oldest_root = int(batch["oldest_root"][-REORDER_MARGIN:].min())
            yield from self._forget(min([oldest_root, *(request.root for request in self._unsent)]))
        yield from self._send()
        self._decoder.drain()
        yield from self._deliver()

    def _send(self) -> Iterator[tuple[int, VideoFrame]]:
        while self._unsent and self._unsent[0].place < self._store.stop:
            request = self._unsent.popleft()
            if request.number not in self._decoder.ready:
                yield from self._reach(request.root, request.place)
            self._awaited.append(request)
            yield from self._deliver()

    def _reach(self, root: int, index: int) -> Iterator[tuple[int, VideoFrame]]:
        for _ in self._decoder.reach(root, index, self._wanted):
            yield from self._deliver()

    def _deliver(self) -> Iterator[tuple[int, VideoFrame]]:
        ready = self._decoder.ready
        while self._awaited:
            number, index, _ = self._awaited[0]
            if number not in ready and self._decoder.is_pending(index):
                return
            self._awaited.popleft()
            if number in ready:
                yield number, ready.pop(number)
            for stale in [early for early in ready if early < number]:
                del ready[stale]

    def _forget(self, oldest_root: int) -> Iterator[tuple[int, VideoFrame]]:
        store = self._store
        store.forget_before(min(oldest_root, store.stop - REORDER_MARGIN))
        if store.size_bytes > MOST_STORED_BYTES:
            kept_from = store.stop - REORDER_MARGIN
            yield from self._reach(oldest_root, kept_from - 1)
            store.forget_before(kept_from)
