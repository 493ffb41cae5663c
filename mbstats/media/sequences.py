"""Numbered pictures that stand for a video: a folder of them, or those that fit a pattern."""

import os
import re
from collections import defaultdict
from pathlib import Path

from mbstats.base.errors import InputError, MissingInputError, UsageError
from mbstats.base.files import VIDEO_SUFFIXES
from mbstats.base.inputs import STDIN, Input

PICTURE_SUFFIXES = "png|jpe?g|tiff?|bmp|webp|exr|dpx|tga|jp2|j2[kc]|p[bgpa]m|sgi|qoi"
NUMBERED = re.compile(rf"(.*?)([0-9]{{1,18}})([^0-9]*\.(?:{PICTURE_SUFFIXES}))", re.I | re.S)
PLACEHOLDER = re.compile(r"%[0-9]*d|#+")  # as FFmpeg and as compositors write the number


def is_sequence(video: Input) -> bool:
    """Unless the caller says so, only a folder of pictures is: others hold videos of their own."""
    if video.sequence or os.fspath(video.path) == STDIN or not os.path.isdir(video.path):  # noqa: PTH112
        return video.sequence
    names = _names(video, Path(video.path))
    others = [Path(video.path, name) for name in names if not NUMBERED.fullmatch(name)]
    may_hold_videos = any(p.suffix.lower() in VIDEO_SUFFIXES or p.is_dir() for p in others)
    return not may_hold_videos and len(names) - len(others) > 1


def pictures_of(video: Input) -> dict[int, Path]:
    """By their numbers, in order."""
    path = Path(video.path)
    folder = path if path.is_dir() else path.parent
    names = _names(video, folder)
    before, after = _only_series(video, names) if path.is_dir() else _around_number(video)
    pattern = re.compile(f"{re.escape(before)}([0-9]{{1,18}}){re.escape(after)}")
    pictures: dict[int, Path] = {}
    for found in filter(None, map(pattern.fullmatch, names)):
        if (first := pictures.setdefault(int(found[1]), folder / found[0])).name != found[0]:
            raise InputError(f"{video.name}: {first.name} and {found[0]} have the same number")
    if not pictures:
        raise MissingInputError(f"{video.name}: no picture has such a name")
    return dict(sorted(pictures.items()))


def _names(video: Input, folder: Path) -> list[str]:
    """Hidden ones are mostly unfinished, or macOS's side files."""
    try:
        return sorted(name for name in os.listdir(folder) if not name.startswith("."))  # noqa: PTH208
    except FileNotFoundError:
        raise MissingInputError(f"{video.name}: no such folder") from None
    except OSError as error:
        raise InputError(f"{video.name}: cannot be read: {error.strerror}") from None


def _around_number(video: Input) -> tuple[str, str]:
    parts = PLACEHOLDER.split(Path(video.path).name)
    if len(parts) != 2:
        raise UsageError(f"{video.name}: a sequence is a folder, or a name such as shot-%04d.png")
    return parts[0], parts[1]


def _only_series(video: Input, names: list[str]) -> tuple[str, str]:
    """What stands around the number. A lone picture beside a series is no part of it."""
    counts: dict[tuple[str, str], int] = defaultdict(int)
    for found in filter(None, map(NUMBERED.fullmatch, names)):
        counts[found[1], found[3]] += 1
    series = [each for each, count in counts.items() if count > 1] or list(counts)
    if not series:
        raise InputError(f"{video.name}: this folder holds no numbered pictures")
    if len(series) > 1:
        first, second = ("%d".join(each) for each in series[:2])
        raise InputError(
            f"{video.name}: this folder holds several sequences, such as {first} and {second}; "
            "name one of them, with --sequence"
        )
    return series[0]
