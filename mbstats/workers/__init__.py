"""Runs jobs in processes of their own, on this machine or on a Ray cluster.

The CLI reads the limits here at start-up. `crew.hired` is the way in.
"""

from mbstats.base.errors import UsageError

TIMEOUT_SECONDS = 120.0
LONGEST_TIMEOUT_SECONDS = 10**6


def check_timeout(seconds: float) -> None:
    if not 0 < seconds <= LONGEST_TIMEOUT_SECONDS:
        raise UsageError(
            f"the timeout must be above 0 and at most {LONGEST_TIMEOUT_SECONDS} seconds, "
            f"not {seconds}"
        )
