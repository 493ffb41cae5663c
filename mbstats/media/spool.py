"""Makes a pipe fit to be read more than once."""

import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from mbstats.base.errors import InputError, OutputError, UsageError
from mbstats.base.files import temporary_folder
from mbstats.base.inputs import STDIN, Input, InputLike, as_input
from mbstats.media.container import file_size, is_download, is_url


@contextmanager
def rereadable(video: InputLike) -> Iterator[Input]:
    """The video itself, or for a pipe a copy in the temporary folder."""
    video = as_input(video)
    path = os.fspath(video.path)
    if is_url(video) and not is_download(video):
        raise InputError(f"{video.name}: a live stream cannot be read twice; record it first")
    if is_url(video) or file_size(video) is not None:
        yield video
        return
    if path == STDIN and (sys.stdin is None or sys.stdin.isatty()):
        raise UsageError("standard input is a terminal; pipe a video in, or name a file")
    if path != STDIN and not Path(path).is_fifo():
        raise InputError(f"{video.name}: a device cannot be read twice; record it first")
    with temporary_folder() as folder:
        copy = Path(folder, "standard-input" if path == STDIN else Path(path).name)
        try:
            with (
                open(0 if path == STDIN else path, "rb", closefd=path != STDIN) as pipe,
                copy.open("wb") as file,
            ):
                shutil.copyfileobj(pipe, file)
        except OSError as error:
            cause = f"cannot be copied to {folder.parent} (see TMPDIR): {error.strerror}"
            raise OutputError(f"{video.name}: {cause}") from None
        yield replace(video, path=copy)
