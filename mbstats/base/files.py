"""Writes outputs so that a failure, or a slip of the hand, loses nothing."""

import os
import sys
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TextIO

from mbstats.base.errors import Error, OutputError, UsageError

PathLike = str | os.PathLike[str]

VIDEO_SUFFIXES = {
    *(".264", ".h264", ".jsv", ".avc", ".265", ".h265", ".hevc", ".y4m", ".yuv", ".ivf", ".obu"),
    *(".mp4", ".m4v", ".mov", ".mkv", ".webm", ".ts", ".m2ts", ".mts", ".flv", ".avi", ".mxf"),
    *(".mpg", ".mpeg", ".m2v", ".vob", ".wmv", ".asf", ".ogv", ".ogg", ".3gp", ".nut"),
    *(".26l", ".jvt", ".m1v", ".m2t", ".mpe", ".qt", ".f4v", ".3g2", ".dv", ".divx", ".ogm"),
}

_unfinished: set[Path] = set()  # the temporary files and folders that exist now


def check_suffix(path: PathLike, suffixes: Collection[str]) -> None:
    if Path(path).suffix.lower() not in suffixes:
        *others, last = suffixes
        choice = f"{', '.join(others)} or {last}" if others else last
        raise UsageError(f"{os.fspath(path)}: the name must end in {choice}")


def names_folder(path: PathLike) -> bool:
    """One that exists, or by its last slash one that is yet to be made."""
    return os.fspath(path).endswith(("/", os.sep)) or os.path.isdir(path)  # noqa: PTH112


def check_output(path: PathLike, inputs: Iterable[PathLike] = (), force: bool = False) -> Path:
    """Refuses a target that is an input, a video (unless `force`), or cannot be written."""
    target = Path(path)
    try:
        if not os.fspath(path):
            raise UsageError("the output's name is empty")
        if names_folder(path):
            raise OutputError(f"{os.fspath(path)}: this is a folder; name a file")
        if not target.resolve().parent.is_dir():
            raise OutputError(f"{target}: its folder does not exist")
        if target.is_file():
            if any(_is_same(target, source) for source in inputs):
                raise OutputError(f"{target}: this is an input, and is never overwritten")
            if target.suffix.lower() in VIDEO_SUFFIXES and not force:
                raise OutputError(f"{target}: this video exists; give --force to replace it")
    except Error:
        raise
    except (OSError, ValueError, RuntimeError) as error:
        raise OutputError(f"{target}: {getattr(error, 'strerror', error)}") from None
    return target


def check_folder(path: PathLike, what: str) -> None:
    """Refuses a name that no folder of outputs can have. `what` is to go into it."""
    if os.fspath(path) in ("", "-"):
        raise UsageError(f"the {what} are files; name a folder for them")
    if os.path.exists(path) and not os.path.isdir(path):  # noqa: PTH110, PTH112
        raise OutputError(f"{os.fspath(path)}: this is a file; name a folder for the {what}")


def _is_same(target: Path, source: PathLike) -> bool:
    try:
        status = os.fstat(0) if os.fspath(source) == "-" else Path(source).stat()
    except OSError:
        return False
    return os.path.samestat(target.stat(), status)


@contextmanager
def replacing(
    path: PathLike, inputs: Iterable[PathLike] = (), force: bool = False
) -> Iterator[Path]:
    """A temporary path with the same suffix, which takes the name `path` if all goes well."""
    target = check_output(path, inputs, force)
    is_device = target.exists() and not target.is_file()
    real = target.resolve()
    partial = (
        target if is_device else real.with_name(f".mbstats-{os.urandom(6).hex()}{target.suffix}")
    )
    try:
        if not is_device:
            _unfinished.add(partial)
        yield partial
        if not is_device:
            with suppress(OSError):  # a private file stays private when it is replaced
                partial.chmod(real.stat().st_mode & 0o777)
            partial.replace(real)
    except (Error, BrokenPipeError):
        raise
    except OSError as error:
        raise OutputError(f"{target}: cannot be written: {error.strerror or error}") from None
    finally:
        if not is_device:
            _remove(partial)


@contextmanager
def temporary_folder(parent: PathLike | None = None) -> Iterator[Path]:
    """A hidden folder, by default among the system's temporary files, that goes with the block."""
    from tempfile import mkdtemp

    folder = Path(mkdtemp(prefix=".mbstats-", dir=parent))
    _unfinished.add(folder)
    try:
        yield folder
    finally:
        _remove(folder)


def remove_unfinished() -> None:
    """For a process that must end without leaving its `with` blocks."""
    for path in list(_unfinished):
        _remove(path)


def _remove(path: Path) -> None:
    with suppress(OSError):
        if path.is_dir():
            from shutil import rmtree

            rmtree(path, ignore_errors=True)
        else:
            path.unlink()
    _unfinished.discard(path)


@contextmanager
def text_output(
    path: PathLike | None, inputs: Iterable[PathLike] = (), force: bool = False
) -> Iterator[TextIO]:
    """A UTF-8 file that appears whole or not at all; standard output for None or "-"."""
    if path is None or os.fspath(path) == "-":
        yield sys.stdout
        return
    with (
        replacing(path, inputs, force) as partial,
        partial.open("w", encoding="utf-8", errors="backslashreplace", newline="") as file,
    ):
        yield file
