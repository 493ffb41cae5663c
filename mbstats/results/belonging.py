"""Refuses shots that were found in another video than the one in hand."""

import os

from mbstats.base.errors import InputError
from mbstats.base.inputs import Input
from mbstats.base.model import Result
from mbstats.media.fingerprint import fingerprint, may_be_same
from mbstats.media.source import Source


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
