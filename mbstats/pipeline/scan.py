"""Runs a scan from start to end."""

import os
from collections.abc import Iterator
from fractions import Fraction
from typing import Unpack

from mbstats.evidence.engine import NO_CORE, choose_engine
from mbstats.inputs import InputLike
from mbstats.media.fingerprint import fingerprint
from mbstats.media.source import Source
from mbstats.model import Result, Transition, Video
from mbstats.pipeline.ledger import Ledger
from mbstats.pipeline.routes import Found, Route, by_intra_rule, by_pixel_detector
from mbstats.pipeline.span import Span
from mbstats.settings import ScanOptions, Settings, parse_time
from mbstats.shots import spaced, tile, timed

# An endless scan keeps the times of this many frames, far more than any transition looks back.
REMEMBERED_FRAMES = 100_000


class Scan:
    """Iterate over it once for the transitions; after that, `result` sums it up."""

    def __init__(self, source: Source, settings: Settings) -> None:
        self._source = source
        self._settings = settings
        self._span = Span(settings)
        self._ledger = Ledger()
        self._fingerprint = fingerprint(source)
        self._engine = choose_engine(source, settings.engine)
        if self._engine.fallback == NO_CORE:
            source.warn(f"running on the slower pyav engine: {NO_CORE}")
        route = Route(source, self._engine, settings, self._span, self._ledger)
        self._stream, self._found = _follow(route)

    def __iter__(self) -> Iterator[Transition]:
        for transition in self._spaced(t for t in self._found if t.middle in self._span):
            yield timed(transition, self._stream.timeline.seconds)
        start, end = self._span.start, self._span.end
        if start is None or (end is not None and end <= start):
            last = self._stream.timeline.frames - 1
            raise self._source.fail(f"there is no frame in that range; the last is frame {last}")

    def _spaced(self, transitions: Iterator[Transition]) -> Iterator[Transition]:
        shortest = parse_time(self._settings.min_shot)
        if shortest == 0:
            return transitions

        def is_too_short(start: int, end: int) -> bool:
            if isinstance(shortest, int):
                return end - start < shortest
            return (
                self._stream.timeline.seconds(end) - self._stream.timeline.seconds(start) < shortest
            )

        def leaves_room(transition: Transition) -> bool:
            return not is_too_short(self._span.start or 0, transition.middle)

        return spaced(filter(leaves_room, transitions), is_too_short)

    def result(self, transitions: tuple[Transition, ...]) -> Result:
        timeline, ledger = self._stream.timeline, self._ledger
        end = timeline.frames if self._span.end is None else self._span.end
        decoded_all = ledger.total_bytes == 0
        return Result(
            video=self._video(timeline.seconds(end)),
            frames=end,
            transitions=transitions,
            shots=tile(transitions, self._span.start or 0, end, timeline.seconds),
            engine="pyav" if decoded_all else "native",
            fallback=self._engine.fallback,
            detector=self._settings.detector,
            method=ledger.method,
            effort=ledger.effort,
            parsed_share=1.0 if decoded_all else min(1.0, ledger.parsed_bytes / ledger.total_bytes),
            decoded_frames=ledger.decoded_frames,
            hidden_frames=self._stream.hidden_frames,
            comparisons_made=ledger.comparisons.made if ledger.comparisons else None,
            comparisons_saved=ledger.comparisons.saved if ledger.comparisons else None,
            rejected=tuple(timed(transition, timeline.seconds) for transition in ledger.rejected),
            damage=tuple(ledger.damage),
            warnings=tuple(self._source.warnings),
        )

    def _video(self, duration: Fraction) -> Video:
        return Video(
            path=os.fspath(self._source.input.path),
            codec=self._source.codec,
            width=self._source.stream.width,
            height=self._source.stream.height,
            frame_rate=self._stream.timeline.rate,
            duration_seconds=duration,
            offset_seconds=self._stream.timeline.offset_seconds,
            fingerprint=self._fingerprint,
        )


def _follow(route: Route) -> Found:
    if route.settings.detector == "pixel":
        return by_pixel_detector(route)
    return by_intra_rule(route)


def scan(video: InputLike, **options: Unpack[ScanOptions]) -> Result:
    """Finds the transitions and shots of a video. docs/api.md lists the options."""
    settings = Settings(**options)
    with Source(video) as source:
        run = Scan(source, settings)
        return run.result(tuple(run))


def iter_transitions(video: InputLike, **options: Unpack[ScanOptions]) -> Iterator[Transition]:
    """Like `scan`, but gives each transition as soon as it is settled. Suits a live stream."""
    settings = Settings(**options)
    with Source(video) as source:
        yield from Scan(source, settings)
