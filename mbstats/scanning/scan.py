"""The public ways to scan."""

import warnings
from collections.abc import Callable, Generator, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import replace
from itertools import chain
from typing import Unpack

from mbstats.base.errors import UsageError, VideoWarning
from mbstats.base.inputs import Input, InputLike, as_input
from mbstats.base.model import Result, Transition, Video
from mbstats.base.settings import ScanOptions, Settings
from mbstats.media.description import describe_video
from mbstats.media.fingerprint import fingerprint
from mbstats.media.signatures import is_zip_file
from mbstats.media.source import Source
from mbstats.reading.selection import Selection
from mbstats.reading.video import NO_CORE, open_video
from mbstats.scanning.detectors import (
    MARGIN,
    Route,
    apply_intra_rule,
    by_intra_rule,
    by_pixel_detector,
)
from mbstats.scanning.log import Ledger
from mbstats.scanning.loop import by_model, judge_recorded
from mbstats.scanning.result_builder import Run

ROUTES = {"auto": by_model, "intra": by_intra_rule, "pixel": by_pixel_detector}

# A run, and how to describe its video once it is over.
Opened = tuple[Run, Callable[[], Video]]


def scan(video: InputLike, **options: Unpack[ScanOptions]) -> Result:
    """Finds the transitions and shots of a video. docs/api.md lists the options.

    In place of a video it takes a file that `save_stats` wrote.
    """
    with _open(as_input(video), Settings(**options)) as (run, describe):
        transitions = tuple(run.transitions())
        return run.result(transitions, describe())


def iter_transitions(video: InputLike, **options: Unpack[ScanOptions]) -> Iterator[Transition]:
    """Like `scan`, but gives each transition as soon as it is settled. Suits a live stream."""
    if options.get("motion"):
        raise UsageError("motion belongs to shots, and this gives only the transitions")
    with _open(as_input(video), Settings(**options)) as (run, _):
        told = 0
        for transition in chain(run.transitions(is_endless=True), [None]):
            for message in run.ledger.warnings[told:]:
                warnings.warn(message, VideoWarning, stacklevel=2)
                told += 1
            if transition is not None:
                yield transition


def _open(video: Input, settings: Settings) -> AbstractContextManager[Opened]:
    return (_open_stats if is_zip_file(video) else _open_video)(video, settings)


@contextmanager
def _open_video(video: Input, settings: Settings) -> Iterator[Opened]:
    with Source(video) as source, ExitStack() as stack:
        mark = fingerprint(source)
        opened = open_video(source, settings.engine)
        if opened.fallback == NO_CORE:
            source.warn(f"running on the slower pyav engine: {NO_CORE}")
        ledger = Ledger(fallback=opened.fallback, warnings=source.warnings)
        route, log = (
            Route(source, opened, settings, Selection(settings.start, settings.end), ledger, stack),
            None,
        )
        if settings.motion:
            from mbstats.motion.meters import MotionRoute

            route = MotionRoute(source, opened, settings, route.span, ledger, stack)
            log = route.log
        if settings.save_stats is not None:
            from mbstats.scanning.stats_file import create_stats

            stats = stack.enter_context(create_stats(settings.save_stats, video.path))
            route.save = stats.record
        stream, steps = ROUTES[settings.detector](route)
        run = Run(source.name, settings, route.span, ledger, stream, steps, log)

        def describe() -> Video:
            return describe_video(source, run.stream.timeline, run.end, mark)

        if isinstance(run.steps, Generator):  # on an error, ends the reading before the source
            stack.callback(run.steps.close)
        yield run, describe
        if settings.save_stats is not None:
            stats.finish(describe(), run.stream, ledger)


@contextmanager
def _open_stats(file: Input, settings: Settings) -> Iterator[Opened]:
    from mbstats.scanning.stats_file import open_stats

    with open_stats(file.path) as stats:
        needs_pixels = settings.verify not in (None, "none") or settings.detector == "pixel"
        needs_types = settings.detector == "intra" and stats.method != "bitstream"
        needs_parse = settings.save_stats is not None or settings.engine != "auto"
        if needs_pixels or needs_types or needs_parse or settings.effort == "fast":
            raise UsageError(f"{file.name}: that needs the video itself, not its saved statistics")
        span, ledger = (
            Selection(settings.start, settings.end),
            Ledger(method=stats.method, fallback=stats.fallback),
        )
        batches, log = ledger.watch(span.clip(stats, stats, MARGIN)), None
        if settings.motion:
            from mbstats.motion.meters import MotionLog

            if not stats.has_motion:
                raise UsageError(f"{file.name}: these statistics were saved without --motion")
            log = MotionLog()
            batches = log.watch(batches)
        if settings.detector == "intra":
            steps = apply_intra_rule(stats, batches, settings)
        else:
            steps = judge_recorded(batches, settings, ledger)
        run = Run(file.name, settings, span, ledger, stats, steps, log)
        yield run, lambda: replace(stats.video, duration_seconds=stats.timeline.seconds(run.end))
