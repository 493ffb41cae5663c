"""Scores a video, or a result, against a truth file."""

from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import Unpack

from mbstats.base.errors import InputError, UsageError
from mbstats.base.files import PathLike
from mbstats.base.inputs import STDIN, InputLike, as_input
from mbstats.base.model import Result, Transition
from mbstats.base.settings import ScanOptions
from mbstats.base.shots import timed
from mbstats.media.fingerprint import may_be_same
from mbstats.media.timeline import Timeline
from mbstats.results.lists import Truth, TruthFile
from mbstats.results.matching import covered_end
from mbstats.results.scoring.pairing import Score, score_transitions
from mbstats.results.stated_times import is_even
from mbstats.results.survey import survey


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
    file = TruthFile(truth)
    if not isinstance(video, Result):
        return score_result(scan(video, **options), file, tolerance, video)
    if options:
        raise UsageError(f"{next(iter(options))} is for a scan, and a result is not scanned again")
    return score_result(video, file, tolerance, video.video.path)


def check_tolerance(tolerance: int) -> None:
    """Fails now, and not after the scan."""
    score_transitions((), (), 0, tolerance)


def score_result(result: Result, file: TruthFile, tolerance: int, video: InputLike) -> Score:
    """`video` is read again only where the result alone cannot place the truth."""
    rate = result.video.frame_rate
    even = is_even({shot.end: shot.end_seconds for shot in result.shots}, rate)
    timeline = None if even else _timeline(result, video)
    if timeline is not None:
        truth = file.truth(timeline.frame_at, rate, timeline)
    else:
        truth = file.truth((lambda seconds: round(seconds * rate)) if even else _unplaced, rate)
    if timeline is None and not _fits(truth, result.frames):
        timeline = _timeline(result, video)  # the result may be of a range
    total = result.frames if timeline is None else timeline.frames
    start = max(truth.first_frame, result.shots[0].start)
    end = min(covered_end(file, truth, result.video, total), result.frames)
    if start >= end:
        raise InputError(f"{file.path}: it covers none of the frames that were scanned")

    def within(transitions: Iterable[Transition]) -> list[Transition]:
        return [each for each in transitions if start < each.middle < end]

    found, true = within(result.transitions), within(truth.transitions)
    scored = score_transitions(found, true, end - start, tolerance, truth.unscored)
    if timeline is None and not even:
        return scored
    seconds_of = (lambda frame: frame / rate) if timeline is None else timeline.seconds
    missed = (timed(each, lambda frame: seconds_of(min(frame, total))) for each in scored.missed)
    return replace(scored, missed=tuple(missed))


def _fits(truth: Truth, frames: int) -> bool:
    ends = [truth.end_frame or 0, truth.first_frame + 1, *(each.end for each in truth.transitions)]
    return truth.frames in (None, frames) and max(ends) <= frames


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
