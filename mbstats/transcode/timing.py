"""When each frame is shown, in the form that a muxer needs."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Self

import numpy as np

from mbstats.base.timecode import Time, parse_time
from mbstats.media.timeline import Ticks, Timeline

# An MP4 counts a sample's ticks in 31 bits, so a finer clock than ASF's soon overflows.
FINEST_TIME_BASE = Fraction(1, 10_000_000)
MPEG_TIME_BASE = Fraction(1, 90_000)
MATROSKA_TICK = 0.001


@dataclass(frozen=True)
class Timing:
    """`ticks` rise strictly: the start of each frame, and the end of the last."""

    time_base: Fraction
    ticks: Ticks
    stated_rate: Fraction

    @classmethod
    def of(cls, timeline: Timeline) -> Self:
        base, ticks = timeline.time_base, timeline.ticks
        if base < FINEST_TIME_BASE:
            step = int(np.gcd.reduce(ticks))
            base, ticks = base * step, ticks // step
        if Fraction(1, base.denominator) < FINEST_TIME_BASE:
            base, ticks = MPEG_TIME_BASE, np.rint(ticks * float(base / MPEG_TIME_BASE))
        ramp = np.arange(len(ticks))  # two frames with one timestamp part by a tick
        rising = np.maximum.accumulate(ticks.astype(np.int64) - ramp) + ramp
        return cls(base, rising + round(timeline.offset_seconds / base), timeline.rate)

    @classmethod
    def even(cls, frames: int, rate: Fraction, start_seconds: Fraction) -> Self:
        ticks = np.rint((np.arange(frames + 1) / float(rate) + float(start_seconds)) * 90_000)
        return cls(MPEG_TIME_BASE, ticks.astype(np.int64), rate)

    @property
    def frames(self) -> int:
        return len(self.ticks) - 1

    @property
    def is_even(self) -> bool:
        """Whether the stated rate gives every frame's time, as nearly as a container rounds."""
        seconds = (self.ticks[:-1] - self.ticks[0]) * float(self.time_base)
        error = np.abs(seconds - np.arange(self.frames) / float(self.stated_rate)).max()
        return bool(error <= 1.01 * MATROSKA_TICK)

    @property
    def rate(self) -> Fraction:
        """What an encoder must assume to meet a bit rate."""
        if self.is_even:
            return self.stated_rate
        mean = self.frames / (self.seconds(self.frames) - self.seconds(0))
        return max(mean.limit_denominator(1001), Fraction(1, 1001))

    def tick(self, frame: int) -> int:
        """Decoding starts before frame 0, so a negative number is allowed."""
        if frame < 0:
            return int(self.ticks[0] + frame * (self.ticks[1] - self.ticks[0]))
        return int(self.ticks[frame])

    def seconds(self, frame: int) -> Fraction:
        return self.tick(frame) * self.time_base

    def section(self, frames: range) -> "Timing":
        """These frames alone, from time 0."""
        ticks = self.ticks[frames.start : frames.stop + 1]
        return Timing(self.time_base, ticks - ticks[0], self.stated_rate)

    def grid(self, step: int | Fraction) -> list[int]:
        """The first frame at or after each multiple of so many frames, or seconds."""
        if isinstance(step, int):
            return list(range(0, self.frames, step))
        ticks = step / self.time_base
        cells = (self.ticks[:-1] - self.ticks[0]).astype(object) * ticks.denominator
        return [0, *(np.flatnonzero(np.diff(cells // ticks.numerator)) + 1).tolist()]

    def count(self, length: Time, what: str) -> int:
        """A length in frames, whichever way it is given."""
        parsed = parse_time(length, what)
        if isinstance(parsed, int) or parsed == 0:
            return int(parsed)
        return max(1, round(parsed * self.rate))
