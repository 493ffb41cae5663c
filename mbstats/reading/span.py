"""The part of a video that a scan is asked for."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from fractions import Fraction

import numpy as np

from mbstats.base.columns import Columns, join, length, select
from mbstats.base.model import Transition
from mbstats.base.settings import Settings
from mbstats.base.timecode import parse_time
from mbstats.detect import intra
from mbstats.reading.stream import FrameStream

# Frames read on either side, so that a transition near an end is judged as in a whole scan.
# No detector looks further than this one.
MARGIN = intra.CONTEXT
ROUNDING = Fraction(1, 2000)  # a printed time has milliseconds, and should name the same frame


class Span:
    """`start` and `end` are None until the stream has come that far."""

    def __init__(self, settings: Settings) -> None:
        self._first = parse_time(settings.start or 0)
        self._last = None if settings.end is None else parse_time(settings.end)
        self.start: int | None = None
        self.end: int | None = None

    def __contains__(self, frame: int) -> bool:
        """Whether a transition at this frame parts two shots of the span."""
        return (
            self.start is not None and frame > self.start and (self.end is None or frame < self.end)
        )

    def trim(self, transition: Transition, end: int) -> Transition:
        """A gradual transition may reach past the span's ends, but leaves a frame at each."""
        start = min(max(transition.start, (self.start or 0) + 1), end - 1)
        stop = max(min(transition.end, end - 1), start)
        return replace(
            transition, kind=transition.kind if stop > start else "cut", start=start, end=stop
        )

    def clip(self, stream: FrameStream, batches: Iterable[Columns]) -> Iterator[Columns]:
        lead_in: list[Columns] = []
        for batch in batches:
            time_base = stream.timeline.time_base
            if self.end is None and self._last is not None:
                self.end = _locate(batch, self._last, time_base)
            if self.start is None:
                self.start = _locate(batch, self._first, time_base)
                lead_in = [join([*lead_in, batch])]
                if self.start is None:
                    lead_in = [select(lead_in[0], slice(-MARGIN, None))]
                    continue
                batch = select(lead_in[0], lead_in.pop()["frame"] >= self.start - MARGIN)
            if self.end is not None and batch["frame"][-1] >= self.end + MARGIN:
                yield select(batch, slice(max(1, self.end + MARGIN - int(batch["frame"][0]))))
                return
            yield batch


def _locate(batch: Columns, place: int | Fraction, time_base: Fraction) -> int | None:
    """The first frame of the batch that does not start before `place`."""
    if isinstance(place, int):
        row = int(np.searchsorted(batch["frame"], place))
    else:
        ticks = math.ceil((place - ROUNDING) / time_base)
        row = int(np.searchsorted(batch["ticks"], min(ticks, 2**62)))
    return int(batch["frame"][row]) if row < length(batch) else None
