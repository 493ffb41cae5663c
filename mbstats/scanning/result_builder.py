"""Turns a detector's steps into timed transitions, and those into a Result."""

import sys
from collections.abc import Iterator
from dataclasses import dataclass, replace

from mbstats.base.model import Result, Transition, Video
from mbstats.base.settings import Settings
from mbstats.base.shots import Step, spaced, tile, timed
from mbstats.base.timecode import parse_time
from mbstats.reading.selection import Selection
from mbstats.reading.stream import FrameStream
from mbstats.scanning.log import ScanLog

# An endless scan keeps the times of this many frames, far more than any transition looks back.
REMEMBERED_FRAMES = 100_000


@dataclass
class ResultBuilder:
    """Go through `transitions` once; after that, `result` sums it up."""

    name: str
    settings: Settings
    span: Selection
    log: ScanLog
    stream: FrameStream
    steps: Iterator[Step]
    _clean_start: int = 0
    _clean_end: int = sys.maxsize

    @property
    def end(self) -> int:
        return self.stream.timeline.frames if self.span.end is None else self.span.end

    def transitions(self, is_endless: bool = False) -> Iterator[Transition]:
        for transition in spaced(
            self._within_span(is_endless), self._is_too_short, lambda: self.span.start or 0
        ):
            yield timed(transition, self.stream.timeline.seconds)

    def _within_span(self, is_endless: bool) -> Iterator[Step]:
        for transitions, until in self.steps:
            timeline = self.stream.timeline
            inside = (t for t in transitions if self._is_inside(t))
            kept = [self._trimmed(t) for t in inside if self.log.is_real(t, timeline)]
            for outside in (t for t in transitions if not self._is_inside(t)):
                if self.span.start is None or outside.middle <= self.span.start:
                    self._clean_start = outside.end
                else:
                    self._clean_end = min(self._clean_end, outside.start)
            yield Step(kept, min(until, self.end))
            if is_endless:
                timeline.forget_before(until - 2 * REMEMBERED_FRAMES)
        self.span.found(self.name, self.stream.timeline.frames)
        yield Step([], self.end)

    def _is_inside(self, transition: Transition) -> bool:
        """Whether it parts two shots of the span."""
        return transition.middle in self.span and transition.middle != self.span.start

    def _trimmed(self, transition: Transition) -> Transition:
        """A gradual transition may reach past the span's ends, but leaves a frame at each."""
        start = min(max(transition.start, (self.span.start or 0) + 1), self.end - 1)
        stop = max(min(transition.end, self.end - 1), start)
        return replace(
            transition, kind=transition.kind if stop > start else "cut", start=start, end=stop
        )

    def _is_too_short(self, start: int, end: int) -> bool:
        shortest, timeline = parse_time(self.settings.min_shot), self.stream.timeline
        if isinstance(shortest, int):
            return end - start < shortest
        return (
            end - start < REMEMBERED_FRAMES
            and timeline.seconds(end) - timeline.seconds(start) < shortest
        )

    def result(self, transitions: tuple[Transition, ...], video: Video) -> Result:
        seconds, log = self.stream.timeline.seconds, self.log
        start = self.span.start or 0
        clean = range(max(start, self._clean_start), min(self.end, self._clean_end))
        is_native = log.total_bytes > 0
        rejected = (self._trimmed(t) for t in log.rejected if self._is_inside(t))
        result = Result(
            video=video,
            frames=self.end,
            transitions=transitions,
            shots=tile(transitions, start, self.end, seconds, clean),
            engine="native" if is_native else "pyav",
            fallback=log.fallback,
            detector=self.settings.detector,
            method=log.method,
            effort=log.effort,
            parsed_share=min(1.0, log.parsed_bytes / log.total_bytes) if is_native else 1.0,
            decoded_frames=log.decoded_frames,
            hidden_frames=self.stream.hidden_frames,
            comparisons_made=log.comparisons.made if log.comparisons else None,
            comparisons_saved=log.comparisons.saved if log.comparisons else None,
            rejected=tuple(timed(transition, seconds) for transition in rejected),
            damage=log.damage.within(start, self.end),
            warnings=tuple(log.warnings),
        )
        return log.motion.describe(result, self.stream.timeline) if log.motion else result
