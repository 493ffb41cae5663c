"""Standard input for FFmpeg, whose own reader goes back to waiting after Ctrl-C."""

import os
from collections.abc import Iterator
from contextlib import contextmanager


class _InterruptError(Exception):
    """PyAV carries an Exception out of a read, but drops a KeyboardInterrupt."""


class StandardInput:
    """Read it within `interruptible`."""

    name = "pipe"

    def __init__(self) -> None:
        self._is_interrupted = False

    def read(self, size: int) -> bytes:
        try:
            return b"" if self._is_interrupted else os.read(0, size)
        except KeyboardInterrupt:
            self._is_interrupted = True
            raise _InterruptError from None


@contextmanager
def interruptible() -> Iterator[None]:
    try:
        yield
    except _InterruptError:
        raise KeyboardInterrupt from None
