"""Refuses a list of transitions that belongs to another video."""

from dataclasses import replace
from typing import Any

from mbstats.base.errors import InputError
from mbstats.base.inputs import Input
from mbstats.base.model import Video
from mbstats.media.fingerprint import may_be_same
from mbstats.results.fields import members
from mbstats.results.lists import Truth, TruthFile
from mbstats.results.lists.scene_times import SLACK_FRAMES


def covered_end(file: TruthFile, truth: Truth, video: Video, total: int) -> int:
    """The frame at which the file's account ends, of a video with `total` frames.

    This is all that truth is held to, since it is good for any encode of the same frames.
    """
    with file.naming_errors():
        name, known = Input(video.path).name, _stated(file).get("fingerprint")
        # Only its fingerprint tells a scan that stopped early from that of a shorter video.
        is_same = known and video.fingerprint and may_be_same(known, video.fingerprint)
        end = truth.end_frame or total if truth.frames is None else truth.frames
        if not 0 < end <= total or (end < total and truth.frames and not is_same):
            raise _foreign(f"it has {end} frames, and {name} has {total}")
        last = max([truth.first_frame + 1, *(each.end for each in truth.transitions)])
        if last > total:
            raise _foreign(f"it reaches frame {last}, and {name} has only {total} frames")
        if truth.first_frame >= end:
            raise InputError(f"it starts at frame {truth.first_frame} and ends at {end}")
        return end


def check_same_encode(file: TruthFile, truth: Truth, video: Video, frames: int) -> None:
    """Holds what the file says of size, duration and content against `frames` frames of video."""
    with file.naming_errors():
        name, stated = Input(video.path).name, replace(video, **_stated(file))
        if (stated.width, stated.height) != (video.width, video.height):
            raise _foreign(
                f"it is {stated.width}x{stated.height}, and {name} is {video.width}x{video.height}"
            )
        theirs, ours = truth.end_seconds or stated.duration_seconds, video.duration_seconds
        if abs(theirs - ours) > SLACK_FRAMES * max(1 / video.frame_rate, ours / frames):
            raise _foreign(f"it lasts {float(theirs):.3f} s, and {name} {float(ours):.3f} s")
        if stated.fingerprint and not may_be_same(stated.fingerprint, video.fingerprint or ""):
            raise _foreign(
                f'{name} has other content; if it shows the same frames, delete "fingerprint"'
            )


def _stated(file: TruthFile) -> dict[str, Any]:
    facts = file.document.get("video")  # a truth file may use the key for a mere name
    return members(Video, facts, "video") if isinstance(facts, dict) else {}


def _foreign(evidence: str) -> InputError:
    return InputError(f"this is for another video: {evidence}")
