"""Decoded frames by number: exactly those that are selected, for the least decoding."""

from collections import deque
from collections.abc import Callable, Iterator
from typing import NamedTuple, Protocol

from av.video.frame import VideoFrame

from mbstats.base.columns import Columns, select
from mbstats.media.source import Source
from mbstats.reading.decoded import DecodedStream
from mbstats.reading.exact import ExactDecoder
from mbstats.reading.selection import Selection
from mbstats.reading.stream import FrameStream

# Past this, a group of pictures is decoded as it comes, in case a later frame of it is wanted.
MOST_STORED_BYTES = 96 * 2**20
REORDER_MARGIN = 128  # frames; more than the core holds back

# Is given the selected rows of each batch, if only none, before their pixels come out.
OnRows = Callable[[Columns], None]


class PixelReader(Protocol):
    """Iterate over it once, for each selected frame that can be decoded, with its number."""

    @property
    def stream(self) -> FrameStream: ...
    @property
    def decoded_frames(self) -> int: ...
    def __iter__(self) -> Iterator[tuple[int, VideoFrame]]: ...


class SequentialReader:
    """Decodes every frame up to the last one selected, where nothing else can number them."""

    def __init__(
        self, source: Source, wanted: Selection, threads: int | None, on_rows: OnRows | None
    ) -> None:
        self.stream = DecodedStream(source, self._keep, threads)
        self.decoded_frames = 0
        self._wanted, self._on_rows = wanted, on_rows
        self._latest: VideoFrame | None = None

    def _keep(self, frame: VideoFrame) -> dict[str, VideoFrame | None]:
        is_stand_in, self._latest = frame is self._latest, frame
        may_be_wanted = self._wanted.start is None or self.decoded_frames in self._wanted
        self.decoded_frames += 1
        return {"image": frame if may_be_wanted and not is_stand_in else None}

    def __iter__(self) -> Iterator[tuple[int, VideoFrame]]:
        for batch in self.stream:
            rows = select(batch, self._wanted.locate(batch, self.stream.timeline.time_base))
            if self._on_rows is not None:
                self._on_rows(rows)
            pairs = zip(rows["frame"].tolist(), rows["image"], strict=True)
            yield from ((number, image) for number, image in pairs if image is not None)
            if self._wanted.is_over(batch):
                return


class _Request(NamedTuple):
    number: int
    place: int  # in decoding order
    root: int


class ExactReader:
    """Decodes the selected frames, and beside them only those that they rest on.

    The stream puts its frames in the decoder's store. One that is yet to come rests on nothing
    older than the stream's last `margin` frames may.
    """

    def __init__(
        self,
        stream: FrameStream,
        decoder: ExactDecoder,
        wanted: Selection,
        margin: int,
        on_rows: OnRows | None = None,
    ) -> None:
        self.stream = stream
        self._decoder, self._store = decoder, decoder.store
        self._wanted, self._margin, self._on_rows = wanted, margin, on_rows
        self._unsent: deque[_Request] = deque()
        self._awaited: deque[_Request] = deque()

    @property
    def decoded_frames(self) -> int:
        return self._decoder.decoded_frames

    def __iter__(self) -> Iterator[tuple[int, VideoFrame]]:
        for batch in self.stream:
            rows = select(batch, self._wanted.locate(batch, self.stream.timeline.time_base))
            if self._on_rows is not None:
                self._on_rows(rows)
            columns = (rows[name].tolist() for name in ("frame", "index", "root"))
            self._unsent.extend(map(_Request, *columns))
            yield from self._send()
            if not self._unsent and self._wanted.is_over(batch):
                break
            oldest_root = int(batch["oldest_root"][-self._margin :].min())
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
        store.forget_before(min(oldest_root, store.stop - self._margin))
        if store.size_bytes > MOST_STORED_BYTES:
            kept_from = store.stop - self._margin
            yield from self._reach(oldest_root, kept_from - 1)
            store.forget_before(kept_from)
