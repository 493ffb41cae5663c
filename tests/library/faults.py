"""Tasks that go wrong, for a worker to import. As a program, an `index` that is killed."""

import os
import signal
import sys
import time
from itertools import count
from pathlib import Path

from mbstats import InputError


def answer(value, progress):
    print("stray output")
    return value


def leave(progress):
    print("last words", file=sys.stderr, flush=True)
    os._exit(3)


def hang(progress):
    while True:
        progress(7, None)  # saying the same again is no progress
        time.sleep(0.1)


def plod(seconds, progress):
    for step in range(round(10 * seconds)):
        progress(step, None)
        time.sleep(0.1)
    return "arrived"


def stumble(progress):
    raise KeyError("oops")


def refuse(progress):
    raise InputError("a.mp4: no good")


def examine(video, *others):
    """The real work on a file, unless its name asks for a fault."""
    from mbstats.library import rows

    stem = Path(video.path).stem
    if stem == "dies":
        os.kill(os.getpid(), signal.SIGKILL)
    if stem == "fells":  # Ray's own worker, which is this one's parent
        os.kill(os.getppid(), signal.SIGKILL)
    if stem in ("hangs", "fells"):
        signal.pause()
    return rows.examine(video, *others)


def index_until_killed(rows: int, words: list[str]) -> None:
    """SIGKILL comes in the middle of a transaction, after so many rows."""
    from mbstats.cli import main
    from mbstats.library.store import Store

    insert, inserted = Store._insert, count(1)

    def fatal_insert(*arguments):
        row = insert(*arguments)
        if next(inserted) == rows:
            os.kill(os.getpid(), signal.SIGKILL)
        return row

    Store._insert = fatal_insert
    main(["index", *words])


if __name__ == "__main__":
    index_until_killed(int(sys.argv[1]), sys.argv[2:])
