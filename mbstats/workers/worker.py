"""A process that works on one job at a time, so that a crash or a hang costs only that job.

It is a fresh interpreter. multiprocessing would import the caller's script again, or fork its
threads, and its pools cannot give up on a single task.
"""

import math
import os
import pickle
import signal
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from queue import Empty, SimpleQueue
from tempfile import TemporaryFile
from threading import Lock, Thread
from typing import IO, Any, cast

from mbstats.base.errors import Error
from mbstats.workers.tasks import DONE, PROGRESS, READY, Failure, T, Task

PROGRAM = (
    "import sys; sys.path[:] = sys.argv[1:]; from mbstats.workers.serving import serve; serve()"
)
GONE, SILENT = "gone", "silent"
STARTS, START_SECONDS = 3, 300
EXIT_SECONDS = 0.5  # a process that waits for a dead network drive outlasts even SIGKILL
LAST_WORDS_BYTES = 300


class Worker:
    """Starts its process when needed, and again after a loss. Any thread may `close` it.

    On Linux the process ends with the thread that started it.
    """

    def __init__(self, timeout_seconds: float) -> None:
        self._timeout_seconds = timeout_seconds
        self._process: _Process | None = None
        self._lock = Lock()
        self._is_closed = False

    def run(self, task: Task[T], on_count: Callable[[int], None] = lambda _: None) -> T | Failure:
        process = self._process if self._process and self._process.is_alive else self._start()
        process.send(task)
        word, value = process.receive(self._timeout_seconds)
        while word == PROGRESS:
            on_count(value)
            word, value = process.receive(self._timeout_seconds)
        if word == DONE:
            return cast("T | Failure", value)
        self._process = None
        fate = process.end()
        if word == SILENT:
            return Failure(f"the worker hung: no progress in {self._timeout_seconds:g} seconds")
        return Failure(f"the worker died: {fate}", is_crash=True)

    def close(self) -> None:
        with self._lock:
            self._is_closed = True
            if self._process is not None:
                self._process.end()

    def _start(self) -> "_Process":
        for _ in range(STARTS):
            with self._lock:
                if self._is_closed:
                    raise Error("the batch was stopped")
                if self._process is not None:
                    self._process.end()
                process = self._process = _Process()
            if process.receive(START_SECONDS)[0] == READY:
                return process
        raise Error(f"a worker process cannot start: {process.end()}")


class _Process:
    def __init__(self) -> None:
        # The home of mbstats comes too, in case a relative entry led there before a chdir.
        search_path = [*map(str, sys.path), str(Path(__file__).parents[2])]
        try:
            self._log = TemporaryFile()  # noqa: SIM115
            self._child = subprocess.Popen(
                [sys.executable, f"-Xutf8={sys.flags.utf8_mode}", "-c", PROGRAM, *search_path],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=self._log,
                env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
            )
        except OSError as error:
            raise Error(f"a worker process cannot start: {error.strerror}") from None
        self._tasks = cast("IO[bytes]", self._child.stdin)
        self._heard: SimpleQueue[tuple[str, Any]] = SimpleQueue()
        Thread(target=self._listen, name="mbstats-listen", daemon=True).start()

    @property
    def is_alive(self) -> bool:
        return self._child.poll() is None

    def send(self, task: Task[Any]) -> None:
        message = pickle.dumps(task)
        with suppress(OSError, ValueError):  # `receive` will say that it is gone
            self._tasks.write(message)
            self._tasks.flush()

    def receive(self, seconds: float) -> tuple[str, Any]:
        """Waits in short steps, so that a pause of the whole batch (Ctrl-Z) is no hang."""
        steps = max(4, math.ceil(seconds))
        for _ in range(steps):
            with suppress(Empty):
                return self._heard.get(timeout=seconds / steps)
        return SILENT, None

    def end(self) -> str:
        """Kills it, unless it has ended already, and says how it ended."""
        self._child.kill()
        self._heard.put((GONE, None))
        with suppress(subprocess.TimeoutExpired):
            self._child.wait(EXIT_SECONDS)
        with suppress(OSError):
            self._tasks.close()
        last_words = self._last_words()
        self._log.close()
        status = self._child.returncode or 0
        if status < 0:
            return f"signal {-status} ({signal.strsignal(-status)})"
        return f"exit status {status}" + f" ({last_words})" * bool(last_words)

    def _last_words(self) -> str:
        with suppress(ValueError):  # it was ended before
            self._log.seek(max(0, self._log.seek(0, os.SEEK_END) - LAST_WORDS_BYTES))
            return self._log.read().decode(errors="replace").strip().rpartition("\n")[2]
        return ""

    def _listen(self) -> None:
        # A process that dies in mid-answer can make pickle raise nearly anything.
        with cast("IO[bytes]", self._child.stdout) as answers, suppress(Exception):
            while True:
                self._heard.put(pickle.load(answers))
        with suppress(subprocess.TimeoutExpired):  # it may be about to give its own exit status
            self._child.wait(EXIT_SECONDS)
        self._heard.put((GONE, None))
