"""Pairs the frames that come out of a decoder with what is known of the packets that went in."""

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction

from av.video.frame import VideoFrame

from mbstats.media.timeline import NO_TIME

MOST_PENDING = 256  # packets whose frames have not come out; a decoder holds far fewer
LONGEST_WAIT = 34  # frames; a decoder reorders 16 at most, and has 16 more in its threads


@dataclass
class Stamp:
    index: int  # in decoding order
    pts: int = NO_TIME
    duration: int = 0
    size_bytes: int = 0
    rate: Fraction | None = None  # that the bitstream states
    is_corrupt: bool = False
    is_due: bool = False  # it is certain to be a frame that is shown


Stamped = tuple[VideoFrame, Stamp]


class Stamps:
    """Give each packet the `index` of its stamp as its pts, which comes out again on its frame."""

    def __init__(self) -> None:
        self.pending: dict[int, Stamp] = {}
        self.count = 0
        self._last: Stamped | None = None

    def add(self, stamp: Stamp) -> None:
        self.pending[stamp.index] = stamp
        self.pending.pop(stamp.index - MOST_PENDING, None)
        self.count += 1

    def paired(self, frames: Iterable[VideoFrame]) -> Iterator[Stamped]:
        """For a frame that is due and never comes, the picture before stands in, as in a player."""
        held: deque[Stamped] = deque()
        for frame in frames:
            latest = self.count - 1
            index = latest if frame.pts is None else frame.pts
            held.append((frame, self.pending.pop(index, Stamp(latest))))
            while held and (len(held) > LONGEST_WAIT or not self._overdue(held[0][1].pts)):
                yield from self._release(held.popleft())
        for stamped in held:
            yield from self._release(stamped)
        yield from self._stand_ins(-NO_TIME)

    def _overdue(self, before: int) -> list[Stamp]:
        if self._last is None or (after := self._last[1].pts) == NO_TIME:
            return []
        return [s for s in self.pending.values() if s.is_due and after < s.pts < before]

    def _stand_ins(self, before: int) -> Iterator[Stamped]:
        for stamp in sorted(self._overdue(before), key=lambda stamp: stamp.pts):
            assert self._last is not None
            del self.pending[stamp.index]
            stamp.is_corrupt = True
            yield self._last[0], stamp

    def _release(self, stamped: Stamped) -> Iterator[Stamped]:
        yield from self._stand_ins(stamped[1].pts)
        if self._last is None:  # those before the first frame are hidden, not lost
            for stamp in self.pending.values():
                stamp.is_due &= stamp.pts > stamped[1].pts
        self._last = stamped
        yield stamped
