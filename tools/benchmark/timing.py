"""Times whole processes side by side."""

import os
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

Command = Sequence[str | Path]

MBSTATS = [str(Path(sys.executable).with_name("mbstats"))]


class Cost(NamedTuple):
    seconds: float
    peak_megabytes: float
    cpu_seconds: float


def cost_of(command: Command) -> Cost:
    started = time.perf_counter()
    quiet = subprocess.DEVNULL
    process = subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, process.args)
    seconds = time.perf_counter() - started
    return Cost(seconds, usage.ru_maxrss * 1024 / 1e6, usage.ru_utime + usage.ru_stime)


def race(commands: Mapping[str, Command], repeats: int, patience: float = 8) -> dict[str, Cost]:
    """The best of each, taking turns. One that takes over `patience` seconds runs only once."""
    best: dict[str, Cost] = {}
    for _ in range(repeats):
        for name, command in commands.items():
            if name not in best or best[name].seconds <= patience:
                cost = cost_of(command)
                best[name] = min(cost, best.get(name, cost))
    return best
