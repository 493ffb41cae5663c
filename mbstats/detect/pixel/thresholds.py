"""When a distance is a cut: the fixed, Dugad and real-time rules."""

import math
from collections.abc import Sequence

from mbstats.base.pixel_options import PixelOptions

# The sources give none of these constants. All were chosen for the best F1 on 41 edited clips with
# model-labelled transitions: the levels one by one, the rest by the mean over all the metrics.

# (without, with) motion compensation.
FIXED_LEVELS = {
    "mse": (0.041, 0.016),
    "mad": (0.13, 0.059),
    "mutual-information": (0.77, 0.67),
    "pearson": (0.5, 0.21),
    "histogram": (0.21, 0.16),
    "rgb-sum": (0.098, 0.059),
}
# Distances in each half of the sliding window.
HALF_WINDOW = 8
DEVIATIONS = {"dugad": 3.0, "realtime": 6.0}
# In a still shot the deviation is almost 0, and any flicker would pass the published adaptive
# test. So a cut must also reach this share of the fixed level.
FLOOR_SHARE = 0.4


def fixed_level(metric: str, options: PixelOptions) -> float:
    """The distance above which two frames are unlike, whatever their neighbours do."""
    if options.rule == "fixed" and options.threshold is not None:
        return options.threshold
    return FIXED_LEVELS[metric][options.compensate]


def reach(rule: str) -> tuple[int, int]:
    """How many distances before and after its own a rule looks at."""
    return 0 if rule == "fixed" else HALF_WINDOW, HALF_WINDOW if rule == "dugad" else 0


def bar(
    metric: str, earlier: Sequence[float], later: Sequence[float], options: PixelOptions
) -> float:
    """What a distance must exceed to be a cut, given those around it.

    Having to exceed every neighbour is Dugad's "is the window's maximum".
    """
    level = fixed_level(metric, options)
    halves = [half for half in (earlier, later) if half]
    if options.rule == "fixed" or not halves:
        return max([level, *earlier, *later])
    deviations = DEVIATIONS[options.rule] if options.threshold is None else options.threshold
    usual = [_mean_plus(half, deviations) for half in halves]
    return max(FLOOR_SHARE * level, *usual, *earlier, *later)


def _mean_plus(distances: Sequence[float], deviations: float) -> float:
    mean = sum(distances) / len(distances)
    variance = sum((distance - mean) ** 2 for distance in distances) / len(distances)
    return mean + deviations * math.sqrt(variance)
