"""The public way to judge the quality of a video's frames."""

from array import array
from collections.abc import Iterable
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mbstats.base.columns import Columns, runs_of
from mbstats.base.errors import UsageError
from mbstats.base.inputs import InputLike
from mbstats.base.model import Video
from mbstats.base.settings import Progress
from mbstats.base.timecode import Time
from mbstats.frame_quality import (
    DEFAULT_K,
    DEFAULT_N,
    LARGEST_N,
    METHODS,
    Quality,
    QualityMethod,
    QualitySpan,
)
from mbstats.frame_quality.decoding import SampledFrames
from mbstats.frame_quality.judge import judged
from mbstats.frame_quality.spans import Rule, find_spans, frame_states
from mbstats.media.description import describe_video
from mbstats.media.fingerprint import fingerprint
from mbstats.media.source import Source
from mbstats.media.timeline import Timeline
from mbstats.reading.selection import Selection
from mbstats.reading.video import open_video

KEPT = ("is_damaged", "score", "fault", "is_scene_change", "c_min", "s_b", "h_d")
RULED_KINDS = ("black", "frozen", "damaged")


def quality(
    video: InputLike,
    *,
    start: Time | None = None,
    end: Time | None = None,
    method: QualityMethod = "extended",
    k: int = DEFAULT_K,
    n: int = DEFAULT_N,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Quality:
    """Scores each frame from -1 to 1, and finds the spans that have a fault.

    A fault counts where `k` of `n` successive frames score below 0. The method "published"
    judges by Slynko's three metrics alone. docs/quality.md has the rest.
    """
    if method not in METHODS:
        raise UsageError(f"unknown method {method!r}; choose from {', '.join(METHODS)}")
    if not (isinstance(k, Integral) and isinstance(n, Integral) and 1 <= k <= n <= LARGEST_N):
        raise UsageError(f"K of N needs 1 <= K <= N <= {LARGEST_N}, not {k} of {n}")
    selection = Selection(start, end)
    with Source(video) as source:
        mark = fingerprint(source)
        frames = SampledFrames(open_video(source), selection, threads, progress)
        columns = _gather(judged(frames, method))
        timeline, rule = frames.timeline, Rule(method, k, n)
        found = selection.found(source.name, timeline.frames)
        described = describe_video(source, timeline, found.stop, mark)
        return _summed_up(described, timeline, found.start, columns, rule, tuple(source.warnings))


def _gather(batches: Iterable[Columns]) -> Columns:
    """Keeps some twenty bytes a frame, in one buffer a column."""
    buffers: dict[str, bytearray] = {}
    kept: Columns = {}
    for batch in batches:
        kept = {name: batch[name] for name in KEPT} | frame_states(batch)
        for name, column in kept.items():
            buffers.setdefault(name, bytearray()).extend(column.tobytes())
    return {name: np.frombuffer(buffers[name], column.dtype) for name, column in kept.items()}


def _compact(code: str, column: NDArray[Any]) -> "array[Any]":
    return array(code, column.astype(code).tobytes())


def _summed_up(
    video: Video,
    timeline: Timeline,
    first: int,
    columns: Columns,
    rule: Rule,
    warnings: tuple[str, ...],
) -> Quality:
    scores, is_scene_change = columns["score"], columns["is_scene_change"]
    ticks = timeline.ticks[first : first + len(scores) + 1]
    found = find_spans(columns, ticks, timeline.time_base, rule)
    found += [("damaged", run) for run in runs_of(columns["is_damaged"])]
    for kind, run in found:
        if kind in RULED_KINDS:
            scores[run.start : run.stop] = -1
        if kind != "damaged":  # a fault comes and goes without the scene changing
            is_scene_change[run.start : run.stop + 1] = False
    spans = (
        QualitySpan(
            kind=kind,
            start=first + run.start,
            end=first + run.stop,
            start_seconds=timeline.seconds(first + run.start),
            end_seconds=timeline.seconds(first + run.stop),
            score=float(scores[run.start : run.stop].mean()),
        )
        for kind, run in sorted(found, key=lambda span: span[1].start)
    )
    return Quality(
        video=video,
        first_frame=first,
        frames=first + len(scores),
        spans=tuple(spans),
        scene_changes=tuple((first + np.flatnonzero(is_scene_change)).tolist()),
        scores=_compact("f", scores),
        c_min=_compact("f", columns["c_min"]),
        s_b=_compact("B", columns["s_b"]),
        h_d=_compact("f", columns["h_d"]),
        _ticks=_compact("q", ticks),
        _tick_seconds=timeline.time_base,
        warnings=warnings,
    )
