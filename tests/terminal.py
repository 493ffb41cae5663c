"""Runs a program on a pseudo-terminal, as a person would."""

import os
import select
import subprocess
from contextlib import contextmanager

import pytest

from tests.conftest import HANG_SECONDS

pty = pytest.importorskip("pty")


class Terminal:
    def __init__(self, descriptor: int) -> None:
        self._descriptor = descriptor

    def type(self, keys: str) -> None:
        os.write(self._descriptor, keys.encode())

    def read(self, until: str | None = None) -> str:
        """What is shown next, up to some text or to the program's end."""
        shown = b""
        while until is None or until.encode() not in shown:
            assert select.select([self._descriptor], [], [], HANG_SECONDS)[0], shown
            try:
                more = os.read(self._descriptor, 4096)
            except OSError:  # how Linux tells the end
                more = b""
            if not more:
                break
            shown += more
        return shown.decode(errors="replace")


@contextmanager
def on_terminal(*words, cwd=None, **variables):
    ours, theirs = pty.openpty()
    environment = {**os.environ, "TERM": "xterm", "COLUMNS": "200", "NO_COLOR": "", **variables}
    process = subprocess.Popen(
        list(map(str, words)), cwd=cwd, env=environment, preexec_fn=lambda: os.login_tty(theirs)
    )
    os.close(theirs)
    try:
        yield Terminal(ours)
    finally:
        process.kill()
        process.wait()
        os.close(ours)
