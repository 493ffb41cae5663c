"""Keeps coded frames for as long as a later frame may depend on them."""

import sys
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

from numpy.typing import NDArray

from mbstats.base.columns import Columns
from mbstats.media.source import Packet

if TYPE_CHECKING:
    from mbstats.codecs._core import Frame

Coded: TypeAlias = "Frame | Packet"  # a packet, of a codec that the core does not read
FRAME_OVERHEAD_BYTES = 1500  # what a frame takes beside its slices


class Stored(NamedTuple):
    coded: Coded
    number: int  # -1 where it is not shown
    is_reference: bool
    size_bytes: int


class FrameStore:
    """Frames by their index in decoding order. Past `most_bytes` the oldest are forgotten."""

    def __init__(self, most_bytes: int = sys.maxsize) -> None:
        self._most_bytes = most_bytes
        self._rows: dict[int, tuple[Any, ...]] = {}
        self.first = 0  # all before it are forgotten
        self.stop = 0  # all from `first` to here have arrived
        self.size_bytes = 0

    def add(self, frames: Sequence[Coded], headers: NDArray[Any] | Columns) -> None:
        names = ("number", "is_reference", "slice_bytes")
        rows = zip(frames, *(headers[name].tolist() for name in names), strict=True)
        self._rows.update(zip(headers["index"].tolist(), rows, strict=True))
        self.size_bytes += int(headers["slice_bytes"].sum()) + FRAME_OVERHEAD_BYTES * len(frames)
        while self.stop in self._rows:
            self.stop += 1
        while self.size_bytes > self._most_bytes and self.first < self.stop:
            self.forget_before(self.first + 1)

    def __contains__(self, index: int) -> bool:
        return index in self._rows

    def __getitem__(self, index: int) -> Stored:
        return Stored(*self._rows[index])

    def span(self, start: int, stop: int) -> Iterator[tuple[int, Stored]]:
        return ((index, self[index]) for index in range(max(start, self.first), stop))

    def copy(self, start: int, stop: int) -> "FrameStore":
        """These frames, for another thread."""
        part = FrameStore()
        part.first, part.stop = start, stop
        part._rows = {index: self._rows[index] for index in range(start, stop)}
        return part

    def forget_before(self, index: int) -> None:
        while self.first < min(index, self.stop):
            self.size_bytes -= self._rows.pop(self.first)[3] + FRAME_OVERHEAD_BYTES
            self.first += 1
