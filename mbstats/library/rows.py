"""The work on one file, here or on a cluster: from a video to its rows."""

import json
from collections.abc import Iterator
from statistics import fmean
from typing import Any, NamedTuple

from mbstats.base.inputs import Input
from mbstats.base.model import Result, Shot, Transition
from mbstats.base.settings import Progress, ScanOptions
from mbstats.export.shots import opened_shots
from mbstats.frame_quality import Quality, QualitySpan
from mbstats.library.batch import scan_in_worker
from mbstats.results.writing import plain_data

Row = dict[str, Any]
Rows = dict[str, list[Row]]  # by table, without the video's id


class Extras(NamedTuple):
    """What is measured only when asked, since it takes decoding."""

    quality: bool = False
    pictures: bool = False


def examine(video: Input, options: ScanOptions, extras: Extras, progress: Progress) -> Rows:
    result, threads = scan_in_worker(video, options, progress), options.get("threads")
    judged = looks = None
    if extras.quality:
        from mbstats.frame_quality.assess import quality

        judged = quality(video, threads=threads, progress=progress)
    if extras.pictures:
        from mbstats.library.appearance import appearance_of
        from mbstats.transcode.cutting.glimpses import glimpses

        seen = glimpses(video, list(map(_own_frames, result.shots)), threads, progress)
        looks = [appearance_of(glimpse) if glimpse else {} for glimpse in seen]
    return rows_of(result, judged, looks)


def rows_of(result: Result, quality: Quality | None, looks: list[Row] | None = None) -> Rows:
    opened = list(opened_shots(result))
    shots = [_shot_row(*each) for each in opened]
    for measured in (quality and _quality_of(result.shots, quality), looks):
        for row, figures in zip(shots, measured or (), strict=False):
            row |= figures
    flags = {"has_quality": quality is not None, "has_pictures": looks is not None}
    tables = {
        "videos": [_video_row(result, quality) | flags],
        "shots": shots,
        "transitions": [
            {"shot": number, "confidence": opening.confidence, "reason": opening.reason}
            | _range_row(opening)
            for number, _, opening in opened
            if opening is not None
        ],
        "quality_spans": [
            {"span": number, "score": span.score} | _range_row(span)
            for number, span in enumerate(quality.spans if quality else (), 1)
        ],
    }
    return {
        table: [{name: plain_data(value) for name, value in row.items()} for row in rows]
        for table, rows in tables.items()
    }


def _video_row(result: Result, quality: Quality | None) -> Row:
    warnings = dict.fromkeys(result.warnings + (quality.warnings if quality else ()))
    names = ("codec", "width", "height", "frame_rate", "duration_seconds", "offset_seconds")
    return {name: getattr(result.video, name) for name in (*names, "fingerprint")} | {
        "frames": result.frames,
        "engine": result.engine,
        "fallback": result.fallback,
        "damaged_frames": sum(run.end - run.start for run in result.damage),
        "warnings": json.dumps(list(warnings)),
    }


def _shot_row(number: int, shot: Shot, opening: Transition | None) -> Row:
    row: Row = {
        "shot": number,
        "start_frame": shot.start,
        "end_frame": shot.end,
        "clean_start_frame": shot.clean_start,
        "clean_end_frame": shot.clean_end,
        "start_seconds": shot.start_seconds,
        "end_seconds": shot.end_seconds,
        "clean_start_seconds": shot.clean_start_seconds,
        "clean_end_seconds": shot.clean_end_seconds,
        "length_seconds": shot.end_seconds - shot.start_seconds,
        "transition": opening and opening.kind,
    }
    if (motion := shot.motion) is not None:
        names = ("camera", "direction", "speed", "activity", "object_activity")
        row |= {name: getattr(motion, name) for name in names}
        row["directions"] = json.dumps(plain_data(motion.directions), separators=(",", ":"))
    return row


def _range_row(part: Transition | QualitySpan) -> Row:
    return {
        "kind": part.kind,
        "start_frame": part.start,
        "end_frame": part.end,
        "start_seconds": part.start_seconds,
        "end_seconds": part.end_seconds,
    }


def _own_frames(shot: Shot) -> range:
    """The clean ones if it has any, so that the black of a fade does not count against it."""
    return range(shot.clean_start, shot.clean_end) or range(shot.start, shot.end)


def _quality_of(shots: tuple[Shot, ...], quality: Quality) -> Iterator[Row]:
    is_faulty = bytearray(len(quality.scores))
    for span in quality.spans:
        is_faulty[span.start : span.end] = b"\1" * (span.end - span.start)
    for shot in shots:
        own = _own_frames(shot)
        frames = slice(own.start, own.stop)
        scores = quality.scores[frames]
        share = is_faulty[frames].count(1) / max(1, len(scores))
        yield {"quality": fmean(scores), "faulty_share": share} if len(scores) else {}
