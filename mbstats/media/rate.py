"""A stream's nominal frame rate."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise

OPENING_PACKETS = 24
JITTER = 1.3  # a step up to this many times a short one is still one frame's


def nominal_rate(
    guessed: Fraction | None, average: Fraction | None, times: Sequence[Fraction]
) -> Fraction | None:
    """FFmpeg guesses a rate on whose ticks all frames lie. Where stamps jitter or are rounded, that
    is a multiple of the true one, which the `times` of the opening packets show."""
    steps = sorted(after - before for before, after in pairwise(sorted(times)) if after > before)
    if not guessed or len(steps) < OPENING_PACKETS // 2:
        return guessed or average
    single = [step for step in steps if step <= JITTER * steps[len(steps) // 4]]
    step = sum(single) / len(single)
    speeds_up = average is not None and JITTER / step < average <= JITTER * guessed
    return guessed if speeds_up else guessed / max(1, round(guessed * step))
