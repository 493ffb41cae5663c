"""Scores a video, or a result, against a truth file."""

import warnings
from bisect import bisect
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import Unpack

from mbstats.base.errors import InputError, UsageError, VideoWarning
from mbstats.base.files import PathLike
from mbstats.base.inputs import STDIN, InputLike, as_input
from mbstats.base.keywords import known_keywords
from mbstats.base.model import Result
from mbstats.base.settings import ScanOptions
from mbstats.base.shots import timed
from mbstats.media.fingerprint import may_be_same
from mbstats.media.timeline import Timeline
from mbstats.results.belonging import covered_end
from mbstats.results.lists.reader import ListFile
from mbstats.results.lists.record import ShotList
from mbstats.results.lists.ruler import Ruler
from mbstats.results.scoring.pairing import Score, score_transitions
from mbstats.results.stated_times import is_even
from mbstats.results.survey import survey


@known_keywords
def score(
    video: InputLike | Result,
    truth: PathLike,
    *,
    tolerance: int = 2,
    **options: Unpack[ScanOptions],
) -> Score:
    """How well a result, or a scan of a video with `options`, agrees with a truth file.

    Transitions pair within `tolerance` frames. Only the frames that both cover are scored.
    docs/truth-files.md lists the forms of truth.
    """
    from mbstats.scanning.scan import scan

    check_tolerance(tolerance)
    file = ListFile(truth)
    if not isinstance(video, Result):
        scored = score_result(scan(video, **options), file, tolerance, video)
    elif options:
        raise UsageError(f"{next(iter(options))} is for a scan, and a result is not scanned again")
    else:
        scored = score_result(video, file, tolerance, video.video.path)
    for message in file.warnings:
        warnings.warn(message, VideoWarning, stacklevel=2)
    return scored


def check_tolerance(tolerance: int) -> None:
    """Fails now, and not after the scan."""
    score_transitions((), (), 0, tolerance)


def score_result(result: Result, file: ListFile, tolerance: int, video: InputLike) -> Score:
    truth, ruler = _placed(file, result, video)
    with file.naming_errors():
        end = min(covered_end(truth, result.video, ruler.frames), result.frames)
        if (start := max(truth.first_frame, result.first_frame)) >= end:
            raise InputError("it covers none of the frames that were scanned")
    # Truth deep in a gap of the result could not have been found.
    unseen = [
        edge
        for gap in result.gaps
        if len(gap) > 2 * tolerance
        for edge in (gap.start + tolerance + 1, gap.stop - tolerance)
    ]
    found = [each for each in result.transitions if start < each.middle < end]
    true = [t for t in truth.inside(end) if start < t.middle and not bisect(unseen, t.middle) % 2]
    before = ((0, truth.first_frame),) if truth.first_frame else ()
    unscored = (*before, *truth.gaps, *truth.unscored)
    scored = score_transitions(found, true, end - start, tolerance, unscored)
    if ruler.frame_at is _unplaced:
        return scored

    def seconds_of(frame: int) -> Fraction:
        frame, timeline = min(frame, ruler.frames), ruler.timeline
        return timeline.seconds(frame) if timeline else frame / result.video.frame_rate

    return replace(scored, missed=tuple(timed(each, seconds_of) for each in scored.missed))


def _placed(file: ListFile, result: Result, video: InputLike) -> tuple[ShotList, Ruler]:
    """`video` is read again only where the result alone, perhaps of a range, may misplace truth."""
    rate = result.video.frame_rate
    even = is_even({shot.end: shot.end_seconds for shot in result.shots}, rate)
    ruler = Ruler(result.video, result.frames, (lambda t: round(t * rate)) if even else _unplaced)
    if even:
        with suppress(InputError):
            truth = file.read(ruler)
            covered_end(truth, result.video, result.frames)
            if not file.warnings:
                return truth, ruler
    if timeline := _timeline(result, video):
        ruler = Ruler(result.video, timeline.frames, timeline.frame_at, timeline)
    return file.read(replace(ruler, notes=[])), ruler


def _timeline(result: Result, video: InputLike) -> Timeline | None:
    """None unless the file that was scanned is still there."""
    path = as_input(video).path
    if path == STDIN or not Path(path).is_file():
        return None
    try:
        actual = survey(video)
    except InputError:  # saved evidence, or raw YUV whose size the result does not give
        return None
    ours, theirs = result.video.fingerprint, actual.video.fingerprint
    return actual.timeline if not (ours and theirs) or may_be_same(ours, theirs) else None


def _unplaced(seconds: Fraction) -> int:
    raise InputError(
        "the video has uneven timestamps and cannot be read again to place times; "
        "list frames, or score the video as a file"
    )
