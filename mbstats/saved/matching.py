"""Refuses a list of transitions that belongs to another video."""

from mbstats.errors import InputError
from mbstats.inputs import Input
from mbstats.media.fingerprint import may_be_same
from mbstats.model import Video
from mbstats.saved.fields import members
from mbstats.saved.survey import Survey
from mbstats.truth import Truth, TruthFile


def covered_end(file: TruthFile, truth: Truth, actual: Survey, same_encode: bool) -> int:
    """The frame at which the file's account of the video ends.

    `same_encode` also holds size, content and duration against the video. Truth is good for any
    encode of the same frames, so it is held only to their count.
    """
    with file.naming_errors():
        stated = members(Video, file.document.get("video"), "video") if _has_facts(file) else {}
        name, total = Input(actual.video.path).name, actual.timeline.frames
        known = stated.get("fingerprint")
        is_same = bool(known) and may_be_same(known, actual.video.fingerprint or "")
        end = truth.frames or truth.end_frame or total
        # Only its fingerprint tells a scan that stopped early from that of a shorter video.
        may_stop_early = is_same or truth.frames is None
        if end > total or (end < total and not may_stop_early) or truth.frames == 0:
            frames = end if truth.frames is None else truth.frames
            raise _foreign(f"it has {frames} frames, and {name} has {total}")
        last = max([truth.first_frame + 1, *(each.end for each in truth.transitions)])
        if last > total or truth.first_frame >= end:
            raise _foreign(f"it reaches frame {last}, and {name} has {min(total, end)} frames")
        if same_encode:
            _check_facts(Video(**(vars(actual.video) | _timed(actual, end) | stated)), actual, end)
        return end


def _has_facts(file: TruthFile) -> bool:
    """A truth file may use the key for a mere name."""
    return isinstance(file.document.get("video"), dict)


def _timed(actual: Survey, end: int) -> dict[str, object]:
    return {"duration_seconds": actual.timeline.seconds(end)}


def _check_facts(stated: Video, actual: Survey, end: int) -> None:
    video, duration = actual.video, actual.timeline.seconds(end)
    name = Input(video.path).name
    if (stated.width, stated.height) != (video.width, video.height):
        raise _foreign(
            f"it is {stated.width}x{stated.height}, and {name} is {video.width}x{video.height}"
        )
    # Containers disagree on how long the last frame lasts.
    if abs(stated.duration_seconds - duration) > 1 / video.frame_rate:
        raise _foreign(
            f"it lasts {float(stated.duration_seconds):.3f} s, and {name} {float(duration):.3f} s"
        )
    if stated.fingerprint and not may_be_same(stated.fingerprint, video.fingerprint or ""):
        raise _foreign(
            f'{name} has other content; if it shows the same frames, delete "fingerprint"'
        )


def _foreign(evidence: str) -> InputError:
    return InputError(f"this is for another video: {evidence}")
