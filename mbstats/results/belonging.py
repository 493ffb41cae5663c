"""Refuses shots that were found in another video than the one in hand."""

import os
from dataclasses import asdict, replace

from mbstats.base.errors import InputError
from mbstats.base.inputs import Input
from mbstats.base.model import Result, Video
from mbstats.base.shots import SecondsOf
from mbstats.media.fingerprint import fingerprint, may_be_same
from mbstats.media.source import Source
from mbstats.results.lists.record import SLACK_FRAMES, ShotList
from mbstats.results.schema import convert


def checked_shots(video: Input, shots: Result | None) -> Result | None:
    """Under the name that was scanned a video passes unread, since it may still be growing."""
    if shots is None:
        return None
    if not isinstance(shots, Result):
        raise TypeError("shots takes a Result; load_result(path, video) reads one from a file")
    if shots.video.fingerprint and shots.video.path != os.fspath(video.path):
        with Source(video) as source:
            if not may_be_same(shots.video.fingerprint, fingerprint(source)):
                raise InputError(
                    f"{video.name}: the shots are of another video, {shots.video.path}; "
                    "if it shows the same frames, set their video's fingerprint to None"
                )
    return shots


def check_belongs(video: Input, result: Result, frames: int) -> None:
    """`frames` is how many the video has."""
    if result.frames > frames:
        raise InputError(
            f"{video.name}: the shots are of another video: "
            f"they run to frame {result.frames - 1}, and its last is {frames - 1}"
        )


def covered_end(listed: ShotList, video: Video, total: int) -> int:
    """The frame at which a list's account ends, of a video with `total` frames.

    This is all that truth is held to, since it is good for any encode of the same frames.
    """
    name, end = Input(video.path).name, listed.end_frame or listed.frames or total
    if listed.frames is not None and listed.frames != total:
        # Only its fingerprint tells a scan that stopped early from that of a shorter video.
        known = _stated(listed, video).fingerprint
        is_same = known and video.fingerprint and may_be_same(known, video.fingerprint)
        if not (is_same and 0 < listed.frames < total):
            raise _foreign(f"it has {listed.frames} frames, and {name} has {total}")
    last = max(end, listed.first_frame + 1, *(each.end for each in listed.transitions))
    if last > total:
        raise _foreign(f"it reaches frame {last}, and {name} has only {total} frames")
    if listed.first_frame >= end:
        raise InputError(f"it starts at frame {listed.first_frame} and ends at {end}")
    return end


def check_same_encode(listed: ShotList, video: Video, frames: int, seconds_of: SecondsOf) -> None:
    """Holds what a list says of size, duration and content against `frames` frames of video."""
    name, ours = Input(video.path).name, seconds_of(frames)
    stated = _stated(listed, replace(video, duration_seconds=ours))
    if (stated.width, stated.height) != (video.width, video.height):
        raise _foreign(
            f"it is {stated.width}x{stated.height}, and {name} is {video.width}x{video.height}"
        )
    theirs = listed.end_seconds or stated.duration_seconds
    if abs(theirs - ours) > SLACK_FRAMES * max(1 / video.frame_rate, ours / frames):
        raise _foreign(f"it lasts {float(theirs):.3f} s, and {name} {float(ours):.3f} s")
    if stated.fingerprint and not may_be_same(stated.fingerprint, video.fingerprint or ""):
        raise _foreign(
            f'{name} has other content; if it shows the same frames, delete "fingerprint"'
        )


def _stated(listed: ShotList, video: Video) -> Video:
    """The video as the list has it. A truth file may use the key for a mere name."""
    facts = listed.document.get("video")
    unstated = asdict(video) | {"fingerprint": None}
    return convert(unstated | (facts if isinstance(facts, dict) else {}), Video, "video")


def _foreign(evidence: str) -> InputError:
    return InputError(f"this is for another video: {evidence}")
