"""Where a video comes from: a file, a pipe or the network."""

import os
import re
import stat
from dataclasses import dataclass, fields
from pathlib import Path
from urllib.parse import unquote, urlsplit

from mbstats.base.errors import Error, InputError, MissingInputError
from mbstats.base.inputs import STDIN, Input, InputLike, as_input
from mbstats.media.sequences import PLACEHOLDER, is_sequence, pictures_of

URL = re.compile(r"(https?|rtsps?|rtmps?|udp|rtp|tcp)://", re.IGNORECASE)
OTHER_URL = re.compile(r"([a-z][a-z0-9+]+)://", re.IGNORECASE)
MAX_SUBFILE_BYTES = 2**31 - 1  # FFmpeg 8.1's `subfile` protocol cannot seek any further


@dataclass(frozen=True, kw_only=True)
class Snapshot(Input):
    """A video from which a file is to be written, so every pass must find the same frames.

    A file is read as far as `size_bytes`, even if it grows. A pipe or a download has None
    there, and it is an error if it breaks off.
    """

    origin: str  # what messages call it, since `path` may be a copy
    size_bytes: int | None

    @property
    def name(self) -> str:
        return self.origin


def snapshot(video: InputLike) -> Snapshot:
    if isinstance(video := as_input(video), Snapshot):
        return video
    given = {field.name: getattr(video, field.name) for field in fields(Input)}
    try:
        size_bytes = file_size(video)
    except InputError:  # which whoever opens it will tell, after any faults of usage
        size_bytes = None
    return Snapshot(**given, origin=video.name, size_bytes=size_bytes)


def is_large_snapshot(video: Input) -> bool:
    """FFmpeg cannot be told where it ends, so the demuxer stops at the first packet past that."""
    return isinstance(video, Snapshot) and (video.size_bytes or 0) > MAX_SUBFILE_BYTES


def must_be_whole(video: Input) -> bool:
    """A live stream has no end but to break off."""
    is_live = is_url(video) and not is_download(video)
    return isinstance(video, Snapshot) and video.size_bytes is None and not is_live


def is_url(video: Input) -> bool:
    return isinstance(video.path, str) and URL.match(video.path) is not None


def is_download(video: Input) -> bool:
    """Unlike a live stream, it can be read again."""
    return is_url(video) and os.fspath(video.path).lower().startswith("http")


def is_pipe(video: Input) -> bool:
    return os.fspath(video.path) == STDIN or (not is_url(video) and Path(video.path).is_fifo())


def file_name(video: Input) -> str:
    """Without its folder, or a URL's password and query."""
    path = os.fspath(video.path)
    return Path(unquote(urlsplit(path).path) if is_url(video) else path).name


def file_size(video: Input) -> int | None:
    """The size of a regular file, or of all of a sequence; None for a pipe, a device or a URL."""
    if os.fspath(video.path) == STDIN or is_url(video):
        return None
    try:
        if is_sequence(video):
            return sum(path.stat().st_size for path in pictures_of(video).values())
        status = Path(video.path).stat()
    except Error:
        raise
    except (FileNotFoundError, NotADirectoryError):
        raise _missing(video) from None
    except (OSError, ValueError) as error:
        raise InputError(f"{video.name}: {getattr(error, 'strerror', error)}") from None
    if stat.S_ISDIR(status.st_mode):
        raise InputError(f"{video.name}: this is a folder, not a video")
    return status.st_size if stat.S_ISREG(status.st_mode) else None


def _missing(video: Input) -> MissingInputError:
    cause = "no such file"
    if scheme := OTHER_URL.match(os.fspath(video.path)):
        cause += f", and {scheme[0]} cannot be read; pipe the stream in from a program that can"
    elif PLACEHOLDER.search(Path(video.path).name):
        cause += "; for numbered pictures, give --sequence"
    return MissingInputError(f"{video.name}: {cause}")
