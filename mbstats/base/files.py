"""Writes outputs so that a failure, or a slip of the hand, loses nothing."""

import os
import sys
from collections.abc import Collection, Iterable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import TextIO

from mbstats.base.errors import Error, OutputError, UsageError
from mbstats.base.temporary import PREFIX, temporary_folder, unfinished

PathLike = str | os.PathLike[str]

VIDEO_SUFFIXES = {
    *(".264", ".h264", ".jsv", ".avc", ".265", ".h265", ".hevc", ".y4m", ".yuv", ".ivf", ".obu"),
    *(".mp4", ".m4v", ".mov", ".mkv", ".webm", ".ts", ".m2ts", ".mts", ".flv", ".avi", ".mxf"),
    *(".mpg", ".mpeg", ".m2v", ".vob", ".wmv", ".asf", ".ogv", ".ogg", ".3gp", ".nut"),
    *(".26l", ".jvt", ".m1v", ".m2t", ".mpe", ".qt", ".f4v", ".3g2", ".dv", ".divx", ".ogm"),
}
MOST_LINKS = 40  # as Linux follows

_group: ContextVar[ExitStack | None] = ContextVar("group", default=None)
_spared: ContextVar[tuple[PathLike, ...]] = ContextVar("spared", default=())


def check_suffix(path: PathLike, suffixes: Collection[str]) -> None:
    if Path(path).suffix.lower() not in suffixes:
        *others, last = suffixes
        choice = f"{', '.join(others)} or {last}" if others else last
        raise UsageError(f"{os.fspath(path)}: the name must end in {choice}")


def names_folder(path: PathLike) -> bool:
    """One that exists, or by its last slash one that is yet to be made."""
    return os.fspath(path).endswith(("/", os.sep)) or os.path.isdir(path)  # noqa: PTH112


@contextmanager
def blaming(output: PathLike) -> Iterator[None]:
    """Turns the system's refusals into errors that name the output."""
    try:
        yield
    except (Error, BrokenPipeError):
        raise
    except OSError as error:
        cause = error.strerror or error
        raise OutputError(f"{os.fspath(output)}: cannot be written: {cause}") from None


@contextmanager
def sparing(inputs: Iterable[PathLike]) -> Iterator[None]:
    """No output of the block replaces these, though what writes it does not know of them."""
    token = _spared.set(tuple(inputs))
    try:
        yield
    finally:
        _spared.reset(token)


def check_output(path: PathLike, inputs: Iterable[PathLike] = (), force: bool = False) -> Path:
    """Refuses a target that is an input, a video (unless `force`), or cannot be written."""
    target = Path(path)
    _check_name(path)
    with blaming(target):
        if names_folder(path):
            raise OutputError(f"{os.fspath(path)}: this is a folder; name a file")
        if target.is_file() and any(
            _is_same(target, source) for source in (*inputs, *_spared.get())
        ):
            raise OutputError(f"{target}: this is an input, and is never overwritten")
        if _is_stream(target):
            return target
        if not (folder := _real(target).parent).is_dir():
            raise OutputError(f"{target}: its folder does not exist")
        if target.suffix.lower() in VIDEO_SUFFIXES and target.exists() and not force:
            raise OutputError(f"{target}: this video exists; give --force to replace it")
        _try_writing(folder)
    return target


def check_folder(path: PathLike, what: str) -> None:
    """Refuses a folder that cannot be made, or written to. `what` is to go into it."""
    if os.fspath(path) in ("", "-"):
        raise UsageError(f"the {what} are files; name a folder for them")
    _check_name(path)
    folder = Path(path).absolute()
    with blaming(path):
        if folder.exists() and not folder.is_dir():
            raise OutputError(f"{os.fspath(path)}: this is a file; name a folder for the {what}")
        _try_writing(next(each for each in (folder, *folder.parents) if each.exists()))


def _check_name(path: PathLike) -> None:
    if not os.fspath(path):
        raise UsageError("the output's name is empty")
    if "\0" in os.fspath(path):
        raise OutputError(f"{os.fspath(path)!r} is no name of a file or folder")


def _try_writing(folder: Path) -> None:
    """Permissions do not tell: a share, or a folder such as /proc, may refuse even root."""
    with _hidden_file(folder):
        pass


@contextmanager
def _hidden_file(folder: Path, suffix: str = "") -> Iterator[Path]:
    path = folder / f"{PREFIX}{os.urandom(6).hex()}{suffix}"
    with unfinished(path.unlink):
        path.touch(exist_ok=False)
        yield path


def _real(target: Path) -> Path:
    try:
        return Path(os.path.realpath(target, strict=True))
    except FileNotFoundError:
        return Path(os.path.realpath(target))


def _is_same(target: Path, source: PathLike) -> bool:
    try:
        status = os.fstat(0) if os.fspath(source) == "-" else Path(source).stat()
    except OSError:
        return False
    return os.path.samestat(target.stat(), status)


def _descriptor(target: Path) -> int | None:
    """Which of this process's open files a name stands for: 1 for /dev/stdout."""
    own = os.path.realpath("/dev/fd")
    for _ in range(MOST_LINKS):
        if target.name.isdecimal() and os.path.realpath(target.parent) == own:
            return int(target.name)
        if not target.is_symlink():
            break
        target = target.parent / target.readlink()
    return None


def _is_stream(target: Path) -> bool:
    """A device, a pipe, or a file that the caller holds open, is written to and never replaced."""
    return _descriptor(target) is not None or (target.exists() and not target.is_file())


def _open_stream(target: Path) -> int:
    """Opening /dev/stdout anew would lose the place that the caller has reached in its file."""
    descriptor = _descriptor(target)
    return os.open(target, os.O_WRONLY) if descriptor is None else os.dup(descriptor)


@contextmanager
def together() -> Iterator[None]:
    """The outputs of the block get their names at its end, and none does if it fails."""
    with ExitStack() as group:
        token = _group.set(group)
        try:
            yield
        finally:
            _group.reset(token)


@contextmanager
def _until_all_are_whole(output: AbstractContextManager[Path]) -> Iterator[Path]:
    """Its place in the group is taken first, so that a folder outlasts the files within it."""
    with ExitStack() as alone:
        place = (_group.get() or alone).enter_context(ExitStack())
        with ExitStack() as own:
            yield own.enter_context(output)
            place.push(own.pop_all())


def replacing(
    path: PathLike, inputs: Iterable[PathLike] = (), force: bool = False
) -> AbstractContextManager[Path]:
    """An empty temporary file with the same suffix, which becomes `path` if all goes well."""
    target = check_output(path, inputs, force)
    return _until_all_are_whole(_copied_to(target) if _is_stream(target) else _renamed_to(target))


@contextmanager
def _renamed_to(target: Path) -> Iterator[Path]:
    real = _real(target)
    with blaming(target), _hidden_file(real.parent, target.suffix) as partial:
        yield partial
        with suppress(OSError):  # a private file stays private when it is replaced
            partial.chmod(real.stat().st_mode & 0o777)
        partial.replace(real)


@contextmanager
def _copied_to(target: Path) -> Iterator[Path]:
    """A muxer must seek, and what it wrote is read back."""
    from shutil import copyfileobj

    with temporary_folder() as folder, blaming(target), _hidden_file(folder, target.suffix) as path:
        yield path
        with path.open("rb") as file, os.fdopen(_open_stream(target), "wb") as stream:
            copyfileobj(file, stream)


def write_file(path: PathLike, content: bytes, inputs: Iterable[PathLike] = ()) -> None:
    """For what a library would write carelessly: Pillow takes a short write for a whole one."""
    with replacing(path, inputs) as partial:
        partial.write_bytes(content)


@contextmanager
def text_output(
    path: PathLike | None, inputs: Iterable[PathLike] = (), force: bool = False
) -> Iterator[TextIO]:
    """A UTF-8 file that appears whole or not at all; standard output for None or "-"."""
    if path is None or os.fspath(path) == "-":
        yield sys.stdout
        return
    target = check_output(path, inputs, force)
    with (
        blaming(target),
        nullcontext(_open_stream(target))
        if _is_stream(target)
        else replacing(target, force=True) as place,
        open(place, "w", encoding="utf-8", errors="backslashreplace", newline="") as file,  # noqa: PTH123
    ):
        yield file


def output_folder(path: PathLike) -> AbstractContextManager[Path]:
    """Makes a folder and its parents. After a failure, those that were made in vain go again."""
    return _until_all_are_whole(_made(Path(path)))


@contextmanager
def _made(folder: Path) -> Iterator[Path]:
    def remove() -> None:
        for each in made:
            each.rmdir()

    with blaming(folder):
        made = [each for each in (folder, *folder.parents) if not each.exists()]
        with unfinished(remove):
            folder.mkdir(parents=True, exist_ok=True)
            yield folder
            made.clear()
