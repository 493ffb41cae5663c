"""Finds the videos among files and folders, without opening any."""

import os
import stat
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from mbstats.base.errors import InputError, MissingInputError, UsageError
from mbstats.base.files import VIDEO_SUFFIXES
from mbstats.base.inputs import STDIN, Input, InputLike, as_input

Paths = InputLike | Iterable[InputLike]
Stamp = tuple[int, int, int]  # the size, and the times of the last write and of any last change


@dataclass(frozen=True, slots=True)
class Found:
    """A file, or a folder that could not be listed."""

    video: Input  # under the name that led to it
    real_path: str
    stamp: Stamp | None = None  # None where there is nothing to look at
    fault: str | None = None


def stamp_of(status: os.stat_result) -> Stamp:
    return status.st_size, status.st_mtime_ns, status.st_ctime_ns


def as_inputs(paths: Paths) -> list[Input]:
    is_one = isinstance(paths, Input | str | os.PathLike)
    inputs = [as_input(path) for path in ([paths] if is_one else paths)]  # type: ignore[arg-type, union-attr]
    for video in inputs:
        path = os.fspath(video.path)
        if path == STDIN or ("://" in path and not os.path.lexists(path)):
            raise UsageError(f"{video.name}: a batch takes only files and folders")
        if "\0" in path:
            raise UsageError(f"{path!r} is no name of a file or folder")
    if not inputs:
        raise UsageError("name at least one file or folder")
    return inputs


def find_videos(inputs: list[Input]) -> list[Found]:
    """Each file once, however many names lead to it: in the order given, and folders by name."""
    listed: set[str] = set()
    found: dict[str, Found] = {}
    for video in inputs:
        for file in _walk(video, listed):
            found.setdefault(file.real_path, file)
    if not found:
        raise InputError(f"{inputs[0].name}: there is no video in this folder")
    if all(file.stamp is None for file in found.values()):
        first = next(iter(found.values()))
        kind = InputError if os.path.lexists(first.real_path) else MissingInputError
        raise kind(f"{first.video.name}: {first.fault}")
    return list(found.values())


def _walk(top: Input, listed: set[str]) -> Iterator[Found]:
    path = os.fspath(top.path)
    waiting = [(path, os.path.realpath(path))]  # a stack, since folders can nest past any recursion
    while waiting:
        path, real_path = waiting.pop()
        video = replace(top, path=path)
        try:
            status = Path(path).stat()
            if not stat.S_ISDIR(status.st_mode):
                fault = None if stat.S_ISREG(status.st_mode) else "not a regular file"
                yield Found(video, real_path, stamp_of(status), fault)
            elif real_path not in listed:
                listed.add(real_path)
                waiting += sorted(_entries(path, real_path), reverse=True)
        except FileNotFoundError:
            yield Found(video, real_path, fault="no such file")
        except OSError as error:
            yield Found(video, real_path, fault=f"cannot be read: {error.strerror}")


def _entries(folder: str, real_folder: str) -> Iterator[tuple[str, str]]:
    """Hidden names are left out: they are mostly unfinished outputs, or macOS's side files."""
    with os.scandir(folder) as entries:
        for entry in entries:
            is_video = Path(entry.name).suffix.lower() in VIDEO_SUFFIXES
            if not entry.name.startswith(".") and (is_video or _is_folder(entry)):
                real = str(Path(real_folder, entry.name))
                yield entry.path, os.path.realpath(real) if entry.is_symlink() else real


def _is_folder(entry: os.DirEntry[str]) -> bool:
    try:
        return entry.is_dir()
    except OSError:  # such as a link to itself
        return False
