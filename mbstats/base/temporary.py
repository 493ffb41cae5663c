"""Temporary files: they go however the work ends, and a full TMPDIR is blamed on TMPDIR."""

import io
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from functools import partial
from pathlib import Path
from typing import IO, Any

from mbstats.base.errors import Error, OutputError

PREFIX = ".mbstats-"

_removers: dict[Callable[[], object], None] = {}  # a set that keeps its order


@contextmanager
def unfinished(remove: Callable[[], object]) -> Iterator[None]:
    """Calls `remove` after the block, or when a signal ends the process within it."""
    _removers[remove] = None
    try:
        yield
    finally:
        with suppress(OSError):
            remove()
        del _removers[remove]


def remove_unfinished() -> None:
    """For a process that must end without leaving its `with` blocks."""
    for remove in reversed(list(_removers)):
        with suppress(OSError):
            remove()


@contextmanager
def blaming_tmpdir() -> Iterator[None]:
    """For a block whose only writes are to the system's temporary folder."""
    import tempfile

    try:
        yield
    except (Error, BrokenPipeError):
        raise
    except OSError as error:
        folder = tempfile.tempdir or os.environ.get("TMPDIR", "TMPDIR")
        cause = f"a temporary file cannot be written (see TMPDIR): {error.strerror or error}"
        raise OutputError(f"{folder}: {cause}") from None


@contextmanager
def temporary_folder(parent: str | os.PathLike[str] | None = None) -> Iterator[Path]:
    """A hidden folder, by default among the system's temporary files, that goes with the block."""
    from shutil import rmtree
    from tempfile import gettempdir

    blaming = blaming_tmpdir if parent is None else nullcontext
    with blaming():
        home = gettempdir() if parent is None else parent
    # Named before it is made, so that no signal finds it made but not yet known.
    folder = Path(home, PREFIX + os.urandom(8).hex())
    with unfinished(partial(rmtree, folder, ignore_errors=True)):
        with blaming():
            folder.mkdir(mode=0o700)
        yield folder


class _TemporaryFile(io.FileIO):
    def write(self, data: Any) -> int:
        with blaming_tmpdir():
            return super().write(data)


def temporary_file() -> IO[bytes]:
    """A file with no name, to write and read, that goes when it is closed."""
    from tempfile import TemporaryFile

    with blaming_tmpdir(), TemporaryFile(prefix=PREFIX) as file:
        return io.BufferedRandom(_TemporaryFile(os.dup(file.fileno()), "r+"))
