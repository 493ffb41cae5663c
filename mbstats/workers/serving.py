"""The inside of a worker process: reads pickled tasks, and answers each."""

import ctypes
import gc
import os
import pickle
import signal
import sys
import time
from collections.abc import Callable
from importlib import import_module

from mbstats.base.errors import Error
from mbstats.workers.tasks import DONE, PROGRESS, READY, Failure, Task

PR_SET_PDEATHSIG = 1  # from linux/prctl.h
QUIET_SECONDS = 0.05  # between two reports of progress

Say = Callable[[str, object], None]


def serve() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    if sys.platform == "linux":
        # Even a hung worker then ends with its parent. Elsewhere the next read or write ends it.
        ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, ctypes.c_ulong(signal.SIGKILL))
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # a stray print must not land among the answers

    def say(word: str, value: object) -> None:
        answers.write(pickle.dumps((word, value)))
        answers.flush()

    for heavy in ("av", "numpy"):  # so that the first job's timeout does not count them
        import_module(heavy)
    gc.freeze()
    say(READY, None)
    while sys.stdin.buffer.peek(1):  # type: ignore[union-attr]
        say(DONE, _outcome(pickle.load(sys.stdin.buffer), say))


def _outcome(task: Task[object], say: Say) -> object:
    place: tuple[int, float | None] | None = None
    told = time.monotonic()

    def progress(count: int, share: float | None) -> None:
        nonlocal place, told
        if (count, share) != place and time.monotonic() > told + QUIET_SECONDS:
            place, told = (count, share), time.monotonic()
            say(PROGRESS, count)

    try:
        return task(progress)
    except Error as error:
        return Failure(str(error), kind=type(error))
    except MemoryError:
        return Failure("out of memory")
    except Exception as error:  # a fault of mbstats or of a library, which one job brought out
        return Failure(f"unexpected {type(error).__name__}: {error}")
