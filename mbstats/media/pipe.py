"""A pipe for FFmpeg, whose own reader goes back to waiting after Ctrl-C."""

import os
import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from mbstats.base.errors import OutputError

CHUNK_BYTES = 2**16
HEAD_BYTES = 64
BOX_HEADER_BYTES = 8
PADDING_BOXES = (b"ftyp", b"free", b"skip", b"wide", b"uuid")  # may come before an MP4's two parts


class _InterruptError(Exception):
    """PyAV carries an Exception out of a read, but drops a KeyboardInterrupt."""


class Pipe:
    """Read it within `interruptible`. It closes its descriptor when it is dropped."""

    def __init__(self, descriptor: int, name: str) -> None:
        self.head = b""  # its first few bytes, once they have been read
        self.name = name
        self._descriptor = descriptor
        self._ahead = b""
        self._is_interrupted = False
        weakref.finalize(self, os.close, descriptor)

    def read(self, size: int) -> bytes:
        if self._ahead:
            data, self._ahead = self._ahead[:size], self._ahead[size:]
            return data
        return self._receive(size)

    def for_ffmpeg(self) -> "Pipe":
        """Itself; but an MP4 that ends in its index must first be copied to a temporary file."""
        return temporary_copy(self.read, self.name) if self._has_index_last() else self

    def _has_index_last(self) -> bool:
        at = 0
        while at < CHUNK_BYTES:
            box = self._look(at + BOX_HEADER_BYTES)[at:]
            if box[4:] not in PADDING_BOXES:
                return box[4:] == b"mdat"
            at += max(int.from_bytes(box[:4]), BOX_HEADER_BYTES)
        return False

    def _look(self, size: int) -> bytes:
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
        return data


class _Copy(Pipe):
    def seek(self, offset: int, whence: int) -> int:
        return os.lseek(self._descriptor, offset, whence)

    def tell(self) -> int:
        return self.seek(0, os.SEEK_CUR)


def temporary_copy(read: Callable[[int], bytes], name: str) -> Pipe:
    """All that `read` gives, in a file that has no name and goes when it is dropped."""
    from tempfile import TemporaryFile, gettempdir

    try:
        with TemporaryFile() as copy:
            while data := read(CHUNK_BYTES):
                copy.write(data)
            copy.seek(0)
            return _Copy(os.dup(copy.fileno()), name)
    except OSError as error:
        cause = f"cannot be copied to {gettempdir()} (see TMPDIR): {error.strerror or error}"
        raise OutputError(f"{name}: {cause}") from None


@contextmanager
def interruptible() -> Iterator[None]:
    try:
        yield
    except _InterruptError:
        raise KeyboardInterrupt from None
