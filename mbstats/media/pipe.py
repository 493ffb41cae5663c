"""A pipe for FFmpeg, whose own reader goes back to waiting after Ctrl-C."""

import os
import sys
import weakref
from collections.abc import Iterator
from contextlib import contextmanager

from mbstats.base.errors import InputError, UsageError
from mbstats.base.inputs import STDIN, Input
from mbstats.media.signatures import HEAD_BYTES

CHUNK_BYTES = 2**16
BOX_HEADER_BYTES = 8
PADDING_BOXES = (b"ftyp", b"free", b"skip", b"wide", b"uuid")  # may come before an MP4's two parts


class _InterruptError(Exception):
    """PyAV carries an Exception out of a read, but drops a KeyboardInterrupt."""


class Pipe:
    """Read it within `interruptible`. It closes its descriptor when it is dropped."""

    def __init__(self, video: Input) -> None:
        self.head = b""  # its first bytes, once they have been read
        self.size_bytes = 0  # that have come so far
        self.name = video.name
        self._descriptor = _opened(video)
        self._ahead = b""
        self._is_interrupted = False
        weakref.finalize(self, os.close, self._descriptor)

    def read(self, size: int) -> bytes:
        if self._ahead:
            data, self._ahead = self._ahead[:size], self._ahead[size:]
            return data
        return self._receive(size)

    def chunks(self) -> Iterator[bytes]:
        with interruptible():
            while data := self.read(CHUNK_BYTES):
                yield data

    def has_index_last(self) -> bool:
        """Whether it is an MP4 that cannot be read until its end has come."""
        at = 0
        while at < CHUNK_BYTES:
            box = self._look(at + BOX_HEADER_BYTES)[at:]
            if box[4:] not in PADDING_BOXES:
                return box[4:] == b"mdat"
            at += max(int.from_bytes(box[:4]), BOX_HEADER_BYTES)
        return False

    def _look(self, size: int) -> bytes:
        with interruptible():
            while len(self._ahead) < size and (data := self._receive(size - len(self._ahead))):
                self._ahead += data
        return self._ahead[:size]

    def _receive(self, size: int) -> bytes:
        try:
            data = b"" if self._is_interrupted else os.read(self._descriptor, size)
        except KeyboardInterrupt:
            self._is_interrupted = True
            raise _InterruptError from None
        self.head += data[: HEAD_BYTES - len(self.head)]
        self.size_bytes += len(data)
        return data


def _opened(video: Input) -> int:
    is_stdin = os.fspath(video.path) == STDIN
    if is_stdin and (sys.stdin is None or sys.stdin.isatty()):
        raise UsageError("standard input is a terminal; pipe a video in, or name a file")
    try:
        return os.dup(0) if is_stdin else os.open(video.path, os.O_RDONLY)
    except OSError as error:
        raise InputError(f"{video.name}: cannot be read: {error.strerror}") from None


@contextmanager
def interruptible() -> Iterator[None]:
    try:
        yield
    except _InterruptError:
        raise KeyboardInterrupt from None
