"""What can be refused before any work is done."""

import os
from collections.abc import Collection
from pathlib import Path

from mbstats.base.errors import InputError, UsageError
from mbstats.base.files import PathLike, check_output, check_suffix
from mbstats.base.inputs import Input
from mbstats.base.model import Result
from mbstats.media.container import file_size, is_download
from mbstats.media.fingerprint import fingerprint, may_be_same
from mbstats.media.source import Source


def check_files(
    video: Input, output: PathLike, suffixes: Collection[str], force: bool = False
) -> Path:
    """The video must bear reading twice, and the output's name must say what to write."""
    check_suffix(output, suffixes)
    if file_size(video) is None and not is_download(video):
        raise InputError(
            f"{video.name}: a pipe or a live stream can be read only once, "
            "and pictures take several passes; save it to a file first"
        )
    return check_output(output, [video.path], force)


def check_number(what: str, value: int | None, least: int, most: int) -> None:
    if value is not None and not least <= value <= most:
        raise UsageError(f"{what} must be from {least} to {most}, not {value}")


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
