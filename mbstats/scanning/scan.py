"""The public ways to scan."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager
from dataclasses import replace
from itertools import chain
from typing import TYPE_CHECKING, Unpack

from mbstats.base.errors import UsageError, VideoWarning
from mbstats.base.inputs import Input, InputLike, as_input
from mbstats.base.keywords import known_keywords
from mbstats.base.model import Result, Transition, Video
from mbstats.base.settings import ScanOptions, Settings
from mbstats.media.description import describe_video
from mbstats.media.fingerprint import fingerprint
from mbstats.media.signatures import is_zip_file
from mbstats.media.source import Source
from mbstats.reading.parsing import Parser
from mbstats.reading.selection import Selection
from mbstats.reading.store import FrameStore
from mbstats.reading.video import NO_CORE, open_video
from mbstats.scanning.detectors import detect
from mbstats.scanning.evidence import MARGIN, Evidence, EvidenceReader
from mbstats.scanning.log import ScanLog
from mbstats.scanning.result_builder import ResultBuilder

if TYPE_CHECKING:
    from mbstats.motion.log import MotionLog

# A scan's result in the making, and how to describe its video once it is over.
Opened = tuple[ResultBuilder, Callable[[], Video]]


@known_keywords
def scan(video: InputLike, **options: Unpack[ScanOptions]) -> Result:
    """Finds the transitions and shots of a video. docs/api.md lists the options.

    In place of a video it takes a file that `save_stats` wrote.
    """
    with _open(as_input(video), Settings(**options)) as (builder, describe):
        transitions = tuple(builder.transitions())
        return builder.result(transitions, describe())


@known_keywords
def iter_transitions(video: InputLike, **options: Unpack[ScanOptions]) -> Iterator[Transition]:
    """Like `scan`, but gives each transition as soon as it is settled. Suits a live stream."""
    if options.get("motion"):
        raise UsageError("motion belongs to shots, and this gives only the transitions")
    with _open(as_input(video), Settings(**options)) as (builder, _):
        told = 0
        for transition in chain(builder.transitions(is_endless=True), [None]):
            for message in builder.log.warnings[told:]:
                warnings.warn(message, VideoWarning, stacklevel=2)
                told += 1
            if transition is not None:
                yield transition


def _open(video: Input, settings: Settings) -> AbstractContextManager[Opened]:
    return (_open_stats if is_zip_file(video) else _open_video)(video, settings)


def _motion_log(settings: Settings) -> "MotionLog | None":
    if not settings.motion:
        return None
    from mbstats.motion.log import MotionLog

    return MotionLog()


@contextmanager
def _open_video(video: Input, settings: Settings) -> Iterator[Opened]:
    with Source(video) as source, Parser(settings.threads) as parser, ExitStack() as stack:
        mark = fingerprint(source)
        opened, span = open_video(source, settings.engine), Selection(settings.start, settings.end)
        if opened.fallback == NO_CORE:
            source.warn(f"running on the slower pyav engine: {NO_CORE}")
        log = ScanLog(
            fallback=opened.fallback, warnings=source.warnings, motion=_motion_log(settings)
        )
        if settings.save_stats is not None:
            from mbstats.scanning.stats_file import create_stats

            log.stats = stack.enter_context(create_stats(settings.save_stats, video.path))
        evidence = EvidenceReader(opened, settings, span, parser, log).open()
        # On an error, the reading ends before the source does.
        steps = stack.enter_context(closing(detect(evidence, settings, span, parser, log)))
        builder = ResultBuilder(source.name, settings, span, log, evidence.stream, steps)

        def describe() -> Video:
            return describe_video(source, evidence.stream.timeline, builder.end, mark)

        yield builder, describe
        if log.stats is not None:
            log.stats.finish(describe(), evidence.stream, log.method, log.fallback)


@contextmanager
def _open_stats(file: Input, settings: Settings) -> Iterator[Opened]:
    from mbstats.scanning.stats_file import open_stats

    with open_stats(file.path) as stats, Parser(1) as parser:
        needs_pixels = settings.verify not in (None, "none") or settings.detector == "pixel"
        needs_types = settings.detector == "intra" and stats.method != "bitstream"
        needs_parse = settings.save_stats is not None or settings.engine != "auto"
        if needs_pixels or needs_types or needs_parse or settings.effort == "fast":
            raise UsageError(f"{file.name}: that needs the video itself, not its saved statistics")
        if settings.motion and not stats.has_motion:
            raise UsageError(f"{file.name}: these statistics were saved without --motion")
        span = Selection(settings.start, settings.end)
        log = ScanLog(method=stats.method, fallback=stats.fallback, motion=_motion_log(settings))
        evidence = Evidence(stats, span.clip(stats, stats, MARGIN), FrameStore())
        steps = detect(evidence, settings, span, parser, log)
        builder = ResultBuilder(file.name, settings, span, log, stats, steps)
        seconds = stats.timeline.seconds
        yield builder, lambda: replace(stats.video, duration_seconds=seconds(builder.end))
