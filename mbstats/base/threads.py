"""How many threads to work with."""

import os

from mbstats.base.errors import UsageError

MAX_THREADS = 256


def thread_count(wanted: int | None) -> int:
    """`wanted`, or else the number of cores that this process may use."""
    if wanted is None:
        affinity = getattr(os, "sched_getaffinity", None)
        return min(len(affinity(0)) if affinity else os.cpu_count() or 1, MAX_THREADS)
    if not 1 <= wanted <= MAX_THREADS:
        raise UsageError(f"the number of threads must be from 1 to {MAX_THREADS}, not {wanted}")
    return wanted
