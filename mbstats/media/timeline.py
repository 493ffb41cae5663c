"""The time of every frame, from timestamps that may be missing, wrap or jump."""

from array import array
from bisect import bisect_left
from fractions import Fraction
from math import lcm
from typing import Self

import numpy as np
from numpy.typing import NDArray

from mbstats.media.formats import (
    DECODING_ORDER_FORMATS,
    DEFAULT_RATE,
    JUMPING_FORMATS,
    LONGEST_GAP_SECONDS,
    RAW_FORMATS,
)
from mbstats.media.source import Source

Ticks = NDArray[np.int64]

NO_TIME = np.iinfo(np.int64).min
# Every usual field rate divides this, so a raw stream may change its rate without rounding.
RAW_TICKS_PER_SECOND = 705_600_000
JITTER_FRAMES = 4  # a step back of more than this is a reset too
RETURN_FRAMES = 16  # unless the stamps return to their old course this soon: then it was damage


class Timeline:
    """Frame 0 is at time 0. Times never go back."""

    def __init__(self, time_base: Fraction, rate: Fraction) -> None:
        self.time_base = time_base
        self.rate = rate
        self.offset_seconds = Fraction(0)
        self.frames = 0
        self._ticks = array("q")
        self._last_duration = 0

    def extend(self, ticks: Ticks, last_duration: int) -> None:
        self._ticks.frombytes(ticks.tobytes())
        self.frames += len(ticks)
        self._last_duration = last_duration

    @property
    def ticks(self) -> Ticks:
        """The start of each frame that has not been forgotten, and the end of the last."""
        return np.append(self._ticks, self._ticks[-1] + self._last_duration)

    def seconds(self, frame: int) -> Fraction:
        """When `frame` starts; for the count of frames, when the last one ends."""
        if frame == self.frames:
            return (self._ticks[-1] + self._last_duration) * self.time_base
        if not 0 < self.frames - frame <= len(self._ticks):
            raise IndexError(f"the time of frame {frame} is not known")
        return self._ticks[frame - self.frames] * self.time_base

    def frame_at(self, seconds: Fraction) -> int:
        """The frame that starts nearest to a time. Past the end, frames go on at the rate."""
        end = self.seconds(self.frames)
        if seconds >= end:
            return self.frames + round((seconds - end) * self.rate)
        after = self.frames - len(self._ticks) + bisect_left(self._ticks, seconds / self.time_base)
        return min((max(after - 1, 0), after), key=lambda frame: abs(self.seconds(frame) - seconds))

    def forget_before(self, frame: int) -> None:
        """Keeps an endless stream in constant memory."""
        del self._ticks[: max(0, min(frame, self.frames - 1) - (self.frames - len(self._ticks)))]


class Clock:
    """Fills a timeline from the stamps of frames in display order."""

    def __init__(self, source: Source, time_base: Fraction, rate: Fraction) -> None:
        self.timeline = Timeline(time_base, rate)
        self._source = source
        self._step = max(1, round(1 / (rate * time_base)))
        jumps = source.format in JUMPING_FORMATS
        self._longest = round(LONGEST_GAP_SECONDS / time_base) if jumps else 2**40
        self._uses_dts: bool | None = None
        self._shift = 0  # from a stamp to its tick
        self._old_shift, self._since_reset = 0, RETURN_FRAMES
        self._last: int | None = None
        self._duration = 0

    @classmethod
    def of(cls, source: Source, stated_rate: Fraction | None) -> Self:
        """`stated_rate` is what the bitstream says, which counts where there is no container."""
        given = source.input.rate
        if source.format not in RAW_FORMATS:
            rate, is_bare = source.rate() or stated_rate, source.input.size or source.is_sequence
            if is_bare and given is None:
                what = "a sequence of pictures" if source.is_sequence else "raw YUV"
                source.warn(f"{what} states no frame rate; assuming {DEFAULT_RATE} (see --fps)")
            elif not is_bare and rate and given not in (None, rate):
                source.warn("--fps is not used: the container states the time of every frame")
            return cls(source, source.time_base, Fraction(rate or given or DEFAULT_RATE))
        if stated_rate is None and given is None:
            source.warn(f"the stream states no frame rate; assuming {DEFAULT_RATE} (see --fps)")
        elif stated_rate is not None and given not in (None, stated_rate):
            source.warn(
                f"--fps is not used: the stream states {float(stated_rate):g} frames a second"
            )
        rate = (stated_rate or given or Fraction(DEFAULT_RATE)).limit_denominator(100_000)
        ticks_per_second = lcm(RAW_TICKS_PER_SECOND, 2 * rate.numerator)
        if ticks_per_second > 1000 * RAW_TICKS_PER_SECOND:
            ticks_per_second = 2 * rate.numerator
        return cls(source, Fraction(1, ticks_per_second), rate)

    @property
    def is_raw(self) -> bool:
        return self._source.format in RAW_FORMATS

    def field_ticks(self, rate: Fraction | None) -> int:
        """Half a frame at `rate`, or at the timeline's own."""
        return max(1, round(1 / (2 * (rate or self.timeline.rate) * self.timeline.time_base)))

    def pace(self, durations: Ticks, lost: Ticks | int = 0) -> Ticks:
        """For a raw stream: each frame starts when the one before it ends, and any `lost` do."""
        ends = (self._last or 0) + self._duration + np.cumsum(durations * (1 + lost))
        return self._record(ends - durations, int(durations[-1]))

    def stamp(self, pts: Ticks, dts: Ticks, durations: Ticks, next_pts: int = NO_TIME) -> Ticks:
        """`dts` holds the decoding times in their own order, whichever frames they belong to."""
        if self._uses_dts is None:
            self._uses_dts = self._source.format in DECODING_ORDER_FORMATS or _is_shuffled(pts, dts)
        stamps = dts if self._uses_dts else pts
        if self._last is None and stamps[0] != NO_TIME:
            self._shift = -int(stamps[0])
            start = Fraction(self._source.container.start_time or 0, 1_000_000)
            offset = int(stamps[0]) * self.timeline.time_base - start
            self.timeline.offset_seconds = offset if offset > 1e-5 else Fraction(0)
        ticks = stamps + self._shift
        steps = np.diff(ticks, prepend=-1 if self._last is None else self._last)
        is_plain = stamps.min() > NO_TIME and steps.min() > 0 and steps.max() <= self._longest
        if not is_plain or self._since_reset < RETURN_FRAMES or NO_TIME < next_pts < stamps[-1]:
            row = [*stamps.tolist(), NO_TIME if self._uses_dts else next_pts]
            ahead = (row[at : at + RETURN_FRAMES] for at in range(1, len(row)))
            mended = map(self._mend, row, ahead, durations.tolist())
            ticks = np.fromiter(mended, np.int64)
        duration = int(durations[-1])
        return self._record(ticks, duration if 0 < duration <= self._longest else self._step)

    def _mend(self, stamp: int, ahead: list[int], duration: int) -> int:
        last, jitter = self._last or 0, JITTER_FRAMES * self._step
        expected = 0 if self._last is None else last + self._duration
        self._since_reset += 1
        if self._since_reset < RETURN_FRAMES and abs(stamp + self._old_shift - expected) <= jitter:
            self._shift, self._since_reset = self._old_shift, RETURN_FRAMES
        tick = expected if stamp == NO_TIME else stamp + self._shift
        # Neither a stamp ahead of its turn nor a small step back may move the frames after it.
        following = min((t for each in ahead if (t := each + self._shift) > last), default=tick)
        if self._last is not None and following < tick - jitter:
            tick = max(last, min(expected, following - self._step))
        elif self._last is not None and -jitter <= tick - last <= 0:
            tick = last
        elif not 0 <= tick - last <= self._longest or (self._last is None and tick != 0):
            self._old_shift, self._since_reset = self._shift, 0
            self._shift += expected - tick
            tick = expected
        self._last = tick
        self._duration = duration if 0 < duration <= self._longest else self._step
        return tick

    def _record(self, ticks: Ticks, last_duration: int) -> Ticks:
        self._last, self._duration = int(ticks[-1]), last_duration
        self.timeline.extend(ticks, last_duration)
        return ticks


def _is_shuffled(pts: Ticks, dts: Ticks) -> bool:
    """Whether a muxer stamped B pictures in decoding order."""
    goes_back = np.count_nonzero(pts[1:] < pts[:-1])
    return bool(goes_back > 2 and dts.min() != NO_TIME and np.all(dts[1:] > dts[:-1]))
