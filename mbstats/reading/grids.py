"""Parses frames into whole grids of macroblocks and their vectors, ahead and on all cores."""

import sys
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from itertools import islice
from math import prod
from threading import Lock
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from mbstats.base.columns import Columns, select, sliding
from mbstats.base.threads import thread_count
from mbstats.codecs import _core
from mbstats.codecs.layouts import MACROBLOCK, MACROBLOCK_UNITS, VECTORS_SHAPE
from mbstats.media.timeline import Timeline
from mbstats.reading.selection import Selection
from mbstats.reading.store import FrameStore
from mbstats.reading.video import OpenVideo

T = TypeVar("T")

# A thread takes a run of frames, so that B pictures and those they need mostly stay together.
RUN_MBS, RUN_FRAMES = 32_000, 4
MOST_MBS_AHEAD = 2_000_000  # 700 MB with every array; it limits only dozens of threads
ALL_MBS = 2**31 - 1
LOOK_AHEAD = 64  # as MAX_WAITING in display_order.h
KEPT_VECTORS = 16  # frames; as many as can be references at once
# Of a group of pictures that outgrows the bytes, only so many frames are kept.
MOST_STORED_BYTES, KEPT_FRAMES = 96 * 2**20, 512


class _Frame:
    """Is parsed once, and has its vectors derived once, by the thread that first needs that."""

    def __init__(self, coded: _core.Frame, most_mbs: int, has_vectors: bool) -> None:
        self.coded = coded
        self.colocated: list[_Frame] = []
        self._parse = partial(_core.parse_grid, coded, most_mbs, has_vectors)
        self._parsed: _core.Parsed | None = None
        self._is_derived = not has_vectors
        self._lock = Lock()

    def parsed(self) -> "_core.Parsed":
        with self._lock:
            self._parsed = self._parsed or self._parse()
            return self._parsed

    def derived(self) -> "_core.Parsed":
        """A chain of co-located frames can be as long as a group of pictures, so no recursion."""
        chain = [self]
        while chain:
            waiting = [other for other in chain[-1].colocated if not other._is_derived]
            if waiting:
                chain += waiting
            else:
                chain.pop()._derive()
        return self.parsed()

    def _derive(self) -> None:
        parsed = self.parsed()
        with self._lock:
            if not self._is_derived:
                _core.derive_vectors(parsed, *(other.parsed() for other in self.colocated))
                self._is_derived, self.colocated = True, []


@dataclass(frozen=True)
class ParsedFrame:
    number: int
    time_seconds: Fraction
    type: int
    shape: tuple[int, int]  # in macroblocks
    is_shared: bool  # later frames are predicted from its arrays, so they must not change
    _frame: _Frame

    @property
    def parsed(self) -> "_core.Parsed":
        return self._frame.derived()

    @property
    def grid(self) -> NDArray[Any]:
        return np.frombuffer(self.parsed[1], MACROBLOCK).reshape(self.shape)

    @property
    def vectors(self) -> NDArray[np.int16]:
        shape = self.shape + VECTORS_SHAPE  # a codec may keep more behind them
        return np.frombuffer(self.parsed[2] or b"", np.int16, prod(shape)).reshape(shape)

    @property
    def units(self) -> NDArray[Any]:
        """HEVC's alone."""
        units = np.frombuffer(self.parsed[2] or b"", MACROBLOCK_UNITS, offset=self.vectors.nbytes)
        return units.reshape(self.shape)


class References:
    """Links each frame to the earlier ones that its vectors are predicted from."""

    def __init__(self, most_bytes: int = sys.maxsize) -> None:
        self.store = FrameStore(most_bytes)
        self._linked: dict[int, _Frame] = {}  # by decoding index

    def linked(self, index: int, coded: _core.Frame, is_reference: bool) -> _Frame:
        if index in self._linked:
            return self._linked[index]
        first = _Frame(coded, ALL_MBS, True)
        unlinked = [(index, first)]
        while unlinked:
            at, frame = unlinked.pop()
            for other in _core.colocated(frame.coded):
                if other < at and other not in self._linked and other in self.store:
                    stored = cast(_core.Frame, self.store[other].coded)
                    self._linked[other] = _Frame(stored, ALL_MBS, True)
                    unlinked.append((other, self._linked[other]))
                if other < at and other in self._linked:
                    frame.colocated.append(self._linked[other])
        if is_reference:
            self._linked[index] = first
        self._linked = dict(sorted(self._linked.items())[-KEPT_VECTORS:])
        return first

    def forget_before(self, batch: Columns) -> None:
        self.store.forget_before(int(batch["oldest_root"].min()))
        if self.store.size_bytes > MOST_STORED_BYTES:
            self.store.forget_before(int(batch["index"].min()) - KEPT_FRAMES)


def planned(
    rows: Columns, timeline: Timeline, references: References | None, limit: int | None = None
) -> Iterator[ParsedFrame]:
    """Nothing is parsed yet. With `references` the frames have vectors."""
    names = ("frame", "type", "height_mbs", "width_mbs", "index", "coded", "is_reference")
    for row in zip(*(rows[name].tolist() for name in names), strict=True):
        number, kind, height, width, index, coded, is_reference = row
        if references:
            frame = references.linked(index, coded, is_reference)
        else:
            frame = _Frame(coded, min(limit or ALL_MBS, ALL_MBS), has_vectors=False)
        is_shared = bool(references and is_reference)
        yield ParsedFrame(number, timeline.seconds(number), kind, (height, width), is_shared, frame)


def parsed_frames(
    video: OpenVideo,
    wanted: Selection,
    finish: Callable[[ParsedFrame], T],
    *,
    vectors: bool = False,
    limit: int | None = None,
    threads: int | None = None,
) -> Iterator[T]:
    """What `finish` makes of each selected frame, in display order. It is called on any thread."""
    references = References() if vectors else None
    stream = video.coded(references.store if references else None)

    def selected() -> Iterator[ParsedFrame]:
        # The look-ahead lets the frames that the last rows refer to arrive.
        for window, new in sliding(stream, 0, LOOK_AHEAD):
            batch = select(window, new)
            if references:
                references.forget_before(batch)
            rows = select(batch, wanted.locate(batch, stream.timeline.time_base))
            yield from planned(rows, stream.timeline, references, limit)
            if wanted.is_over(batch):
                return

    yield from ahead(selected(), finish, thread_count(threads))
    wanted.found(video.source.name, stream.timeline.frames)


def ahead(
    frames: Iterator[ParsedFrame], finish: Callable[[ParsedFrame], T], threads: int
) -> Iterator[T]:
    if threads == 1:
        yield from map(finish, frames)
        return

    def finished(run: list[ParsedFrame]) -> list[T]:
        for each in run:  # first, since this waits for no other thread
            each._frame.parsed()
        return [finish(each) for each in run]

    pool = ThreadPoolExecutor(threads, "mbstats-grids")
    running: deque[Future[list[T]]] = deque()
    try:
        for first in frames:
            mbs = prod(first.shape)
            count = max(RUN_FRAMES, RUN_MBS // mbs)
            running.append(pool.submit(finished, [first, *islice(frames, count - 1)]))
            while len(running) > min(2 * threads, max(2, MOST_MBS_AHEAD // (count * mbs))):
                yield from running.popleft().result()
        while running:
            yield from running.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)
