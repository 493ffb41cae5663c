"""Compare two frames by the chosen metrics, and let the metrics vote."""

from collections.abc import Sequence

from mbstats.base.model import Transition
from mbstats.base.pixel_options import VOTERS, PixelOptions
from mbstats.detect.pixel import motion, thresholds
from mbstats.detect.pixel.metrics import DISTANCES, Frame

# One distance for each metric that has a say.
Distances = dict[str, float]


def measure(before: Frame, after: Frame, options: PixelOptions) -> Distances:
    """How far `after` is from `before`, or from its prediction out of `before`."""
    reference = motion.predict(before, after) if options.compensate else before
    metrics = VOTERS if options.metric == "vote" else (options.metric,)
    return {metric: DISTANCES[metric](reference, after) for metric in metrics}


def are_unlike(distances: Distances, options: PixelOptions) -> bool:
    """Whether most metrics are above their fixed level."""
    votes = sum(value > thresholds.fixed_level(name, options) for name, value in distances.items())
    return 2 * votes > len(distances)


def judge(
    frame: int,
    distances: Distances,
    earlier: Sequence[Distances],
    later: Sequence[Distances],
    options: PixelOptions,
) -> Transition | None:
    """A cut before `frame`, if most metrics call one.

    A metric's confidence is distance / (distance + bar), so 0.5 at the bar. The vote's is that of
    the metric which decides it.
    """
    confidences, reasons = [], []
    for metric, distance in distances.items():
        halves = [each[metric] for each in earlier], [each[metric] for each in later]
        bar = thresholds.bar(metric, *halves, options)
        if distance > bar:
            confidences.append(distance / (distance + bar))
            reasons.append(f"{metric} distance {distance:.2g} is above {bar:.2g}")
    majority = len(distances) // 2 + 1
    if len(confidences) < majority:
        return None
    return Transition("cut", frame, frame, sorted(confidences)[-majority], "; ".join(reasons))
