"""Copies a pipe or a download to a temporary file, where it can be read more than once."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import PurePath

import av
from av.container import InputContainer

from mbstats.base.errors import InputError
from mbstats.base.inputs import Input, InputLike
from mbstats.base.temporary import blaming_tmpdir, temporary_folder
from mbstats.media.container import open_container
from mbstats.media.location import (
    Snapshot,
    file_name,
    file_size,
    is_download,
    is_pipe,
    is_url,
    snapshot,
)
from mbstats.media.pipe import Pipe
from mbstats.media.signatures import PLAYLIST, head_of

LONGEST_STEM = 50  # in characters, of up to 4 bytes each


@contextmanager
def rereadable(video: InputLike) -> Iterator[Input]:
    """A video in which every pass finds the same frames: a file as it is now, or a whole copy."""
    video = snapshot(video)
    if file_size(video) is not None:
        yield video
    elif is_pipe(video) or is_download(video):
        with spooled(video, Pipe(video).chunks()) if is_pipe(video) else downloaded(video) as copy:
            yield copy
    else:
        what = "a live stream" if is_url(video) else "a device"
        raise InputError(f"{video.name}: {what} cannot be read twice; record it first")


@contextmanager
def spooled(video: Input, chunks: Iterable[bytes]) -> Iterator[Snapshot]:
    """The copy answers to the video's name, and goes with the block."""
    name = PurePath(file_name(video).replace("\0", ""))
    stem = "standard-input" if os.fspath(video.path) == "-" else name.stem.strip(".") or "video"
    with temporary_folder() as folder:
        copy = folder / f"{stem[:LONGEST_STEM]}{name.suffix[:8]}"
        with blaming_tmpdir(), copy.open("wb") as file:
            file.writelines(chunks)
            if not file.tell():
                raise InputError(f"{video.name}: nothing came through the pipe")
        yield replace(snapshot(video), path=copy)


@contextmanager
def downloaded(video: Input) -> Iterator[Input]:
    """Through FFmpeg, so that a URL means what it does in a scan. A playlist stays where it is,
    beside its segments."""
    with open_container(video, format="data") as download:
        stated = max(download.size or 0, 0)
        with spooled(video, _received(download, stated, video.name)) as copy:
            download.close()
            is_playlist = PLAYLIST.match(head_of(copy))
            # With all of its stated size, it is as good as a file, even if that is cut short.
            yield video if is_playlist else replace(copy, size_bytes=stated or None)


def _received(download: InputContainer, stated: int, name: str) -> Iterator[bytes]:
    size = 0
    with suppress(av.FFmpegError):
        for packet in download.demux():
            size += packet.size
            yield bytes(packet)
        if size >= max(stated, 1):
            return
    of_all = f" of {stated}" * (stated > size)
    raise InputError(f"{name}: the download broke off after {size}{of_all} bytes")
