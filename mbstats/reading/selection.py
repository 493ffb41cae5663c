"""The frames of a video that a caller asked for."""

import math
import operator
import sys
from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from typing import Protocol, Self

import numpy as np
from numpy.typing import NDArray

from mbstats.base.columns import Columns, join, length, select
from mbstats.base.errors import InputError, UsageError
from mbstats.base.timecode import Time, parse_time
from mbstats.media.timeline import Timeline

ROUNDING = Fraction(1, 2000)  # a printed time has milliseconds, and should name the same frame


class _Timed(Protocol):
    @property
    def timeline(self) -> Timeline: ...


class Selection:
    """The frames from `start` to just before `end`, or those that `Selection.of` lists.

    Only the video can say which frame a time names. So `start` and `end` are None until `locate`
    has been shown the batch that holds them.
    """

    def __init__(self, start: Time | None = None, end: Time | None = None) -> None:
        self._from = parse_time(start or 0, "the start")
        self._until = None if end is None else parse_time(end, "the end")
        if self._until == 0 or (
            type(self._from) is type(self._until) and self._from >= self._until
        ):
            raise UsageError("the end must come after the start")
        self.start: int | None = None
        self.end: int | None = None
        self.listed: Sequence[int] | None = None  # in ascending order, each once

    @classmethod
    def of(cls, numbers: Iterable[int] | None) -> Self:
        """These frames, or all. A range is never spelt out."""
        selection = cls()
        if numbers is None:
            selection.start = 0
            return selection
        if not (isinstance(numbers, range) and numbers.step > 0):
            numbers = sorted(set(map(operator.index, numbers)))
        if numbers and numbers[0] < 0:
            raise UsageError(f"frames count from 0, so there is no frame {numbers[0]}")
        selection.listed = numbers
        selection.start, selection.end = (numbers[0], numbers[-1] + 1) if numbers else (0, 0)
        return selection

    @property
    def stop(self) -> int:
        """No frame from this one on is selected."""
        return sys.maxsize if self.end is None else self.end

    def __contains__(self, frame: object) -> bool:
        if self.start is None or not isinstance(frame, int) or not self.start <= frame < self.stop:
            return False
        return self.listed is None or self.listed[bisect_left(self.listed, frame)] == frame

    def locate(self, batch: Columns, time_base: Fraction) -> NDArray[np.bool_]:
        """Finds the ends that lie in this batch, and returns which of its rows are selected."""
        frames = batch["frame"]
        if self.listed is not None:
            return np.fromiter((frame in self for frame in frames.tolist()), bool, len(frames))
        if self.end is None and self._until is not None:
            self.end = _first_from(batch, self._until, time_base)
        if self.start is None:
            self.start = _first_from(batch, self._from, time_base)
        return (frames >= (sys.maxsize if self.start is None else self.start)) & (
            frames < self.stop
        )

    def is_over(self, batch: Columns) -> bool:
        """Whether nothing after this batch, which `locate` has seen, is selected."""
        return self.start is not None and int(batch["frame"][-1]) + 1 >= self.stop

    def clip(
        self,
        stream: _Timed,
        batches: Iterable[Columns],
        margin: int = 0,
        first_needed: Callable[[int], int] | None = None,
    ) -> Iterator[Columns]:
        """The rows from start to end, and `margin` more on either side. Reads no further.

        `first_needed` gives, for the start, a frame to begin at that is too far back to be held.
        """
        lead_in: list[Columns] = []
        begin: int | None = None
        for batch in batches:
            self.locate(batch, stream.timeline.time_base)
            batch, lead_in = join([*lead_in, batch]), []
            if begin is None:
                start = self._expected_start(stream.timeline)
                begin = first_needed(start) if first_needed else start - margin
                if self.start is None and (first_needed is None or begin > batch["frame"][-1]):
                    lead_in, begin = [select(batch, slice(-margin, None))] if margin else [], None
                    continue
            ends = [begin, min(self.stop + margin, sys.maxsize)]
            first, last = np.searchsorted(batch["frame"], ends).tolist()
            if first < last:
                yield select(batch, slice(first, last))
            if last < length(batch):
                return

    def _expected_start(self, timeline: Timeline) -> int:
        if self.start is not None:
            return self.start
        return self._from if isinstance(self._from, int) else timeline.frame_at(self._from)

    def found(self, name: str, frames: int) -> range:
        """From the first selected frame to the last, once the reading has stopped at `frames`."""
        if self.listed and self.stop > frames:
            missing = self.listed[bisect_left(self.listed, frames)]
            raise InputError(f"{name}: there is no frame {missing}; the last is {frames - 1}")
        if self.start is None:
            raise InputError(f"{name}: there is no frame in that range; the last is {frames - 1}")
        if self.listed is None and self.stop <= self.start:
            raise UsageError("the end must come after the start")
        return range(self.start, min(self.stop, frames))


def _first_from(batch: Columns, place: int | Fraction, time_base: Fraction) -> int | None:
    """The first frame of the batch that does not start before `place`."""
    if isinstance(place, int):
        row = int(np.searchsorted(batch["frame"], place))
    else:
        ticks = math.ceil((place - ROUNDING) / time_base)
        row = int(np.searchsorted(batch["ticks"], min(ticks, 2**62)))
    return int(batch["frame"][row]) if row < length(batch) else None
