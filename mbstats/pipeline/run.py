"""One scan under way: turns a route's steps into timed transitions, and those into a Result."""

from collections.abc import Iterator
from dataclasses import dataclass

from mbstats.errors import InputError
from mbstats.evidence.stream import FrameStream
from mbstats.model import Result, Transition, Video
from mbstats.pipeline.ledger import Ledger
from mbstats.pipeline.span import Span
from mbstats.settings import Settings, parse_time
from mbstats.shots import Step, spaced, tile, timed

# An endless scan keeps the times of this many frames, far more than any transition looks back.
REMEMBERED_FRAMES = 100_000


@dataclass
class Run:
    """Go through `transitions` once; after that, `result` sums it up."""

    name: str
    settings: Settings
    span: Span
    ledger: Ledger
    stream: FrameStream
    steps: Iterator[Step]

    @property
    def end(self) -> int:
        return self.stream.timeline.frames if self.span.end is None else self.span.end

    def transitions(self, is_endless: bool = False) -> Iterator[Transition]:
        for transition in spaced(self._within_span(is_endless), self._is_too_short):
            yield timed(transition, self.stream.timeline.seconds)

    def _within_span(self, is_endless: bool) -> Iterator[Step]:
        is_first = True
        for transitions, until in self.steps:
            kept = [self.span.trim(t, self.end) for t in transitions if t.middle in self.span]
            while is_first and kept and self._is_too_short(self.span.start or 0, kept[0].middle):
                del kept[0]
            is_first = is_first and not kept
            yield Step(kept, min(until, self.end))
            if is_endless:
                self.stream.timeline.forget_before(until - 2 * REMEMBERED_FRAMES)
        if self.span.start is None or self.end <= self.span.start:
            last = self.stream.timeline.frames - 1
            raise InputError(f"{self.name}: there is no frame in that range; the last is {last}")
        yield Step([], self.end)

    def _is_too_short(self, start: int, end: int) -> bool:
        shortest, timeline = parse_time(self.settings.min_shot), self.stream.timeline
        if isinstance(shortest, int):
            return end - start < shortest
        return (
            end - start < REMEMBERED_FRAMES
            and timeline.seconds(end) - timeline.seconds(start) < shortest
        )

    def result(self, transitions: tuple[Transition, ...], video: Video) -> Result:
        seconds, ledger = self.stream.timeline.seconds, self.ledger
        is_native = ledger.total_bytes > 0
        rejected = (self.span.trim(t, self.end) for t in ledger.rejected if t.middle in self.span)
        return Result(
            video=video,
            frames=self.end,
            transitions=transitions,
            shots=tile(transitions, self.span.start or 0, self.end, seconds),
            engine="native" if is_native else "pyav",
            fallback=ledger.fallback,
            detector=self.settings.detector,
            method=ledger.method,
            effort=ledger.effort,
            parsed_share=min(1.0, ledger.parsed_bytes / ledger.total_bytes) if is_native else 1.0,
            decoded_frames=ledger.decoded_frames,
            hidden_frames=self.stream.hidden_frames,
            comparisons_made=ledger.comparisons.made if ledger.comparisons else None,
            comparisons_saved=ledger.comparisons.saved if ledger.comparisons else None,
            rejected=tuple(timed(transition, seconds) for transition in rejected),
            damage=tuple(ledger.damage),
            warnings=tuple(ledger.warnings),
        )
