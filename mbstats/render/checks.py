"""What can be refused before any work is done."""

from collections.abc import Collection
from pathlib import Path

from mbstats.base.errors import InputError, UsageError
from mbstats.base.files import PathLike, check_output, check_suffix
from mbstats.base.inputs import Input
from mbstats.media.location import file_size, is_download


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
