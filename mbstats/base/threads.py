"""How many threads to work with."""

import os

from mbstats.base.errors import UsageError

MAX_THREADS = 256
SMALL_MACHINE_THREADS = 16  # beyond both this and the cores, threads only use up memory


def thread_count(wanted: int | None) -> int:
    """As many of `wanted` as can be of use, or else the cores that this process may use."""
    affinity = getattr(os, "sched_getaffinity", None)
    cores = min(len(affinity(0)) if affinity else os.cpu_count() or 1, MAX_THREADS)
    if wanted is None:
        return cores
    if not 1 <= wanted <= MAX_THREADS:
        raise UsageError(f"the number of threads must be from 1 to {MAX_THREADS}, not {wanted}")
    return min(wanted, max(cores, SMALL_MACHINE_THREADS))
