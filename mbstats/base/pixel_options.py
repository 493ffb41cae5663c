"""The pixel detector's settings. The CLI reads them at start-up, so NumPy stays out."""

import math
from dataclasses import dataclass

from mbstats.base.errors import UsageError

# Every frame is reduced to this size, whatever its aspect ratio.
FRAME_WIDTH = 128
FRAME_HEIGHT = 72

METRICS = ("mse", "mad", "mutual-information", "pearson", "histogram", "rgb-sum", "vote")
VOTERS = ("mse", "pearson", "histogram")
RULES = ("fixed", "dugad", "realtime")

# The fast search holds one step of reduced frames: 28 MB at this limit.
MAX_STEP = 1024


@dataclass(frozen=True)
class PixelOptions:
    """How frames are compared, and when a difference is a cut.

    `threshold` is a distance in 0..1 under the `fixed` rule, and a number of standard deviations
    under `dugad` and `realtime`; None takes the default. A `step` above 1 turns the fast search on.
    """

    metric: str = "vote"
    compensate: bool = True
    rule: str = "dugad"
    threshold: float | None = None
    step: int = 1

    def __post_init__(self) -> None:
        if self.metric not in METRICS:
            raise UsageError(f"unknown metric {self.metric!r}; choose from {', '.join(METRICS)}")
        if self.rule not in RULES:
            raise UsageError(f"unknown rule {self.rule!r}; choose from {', '.join(RULES)}")
        step = self.step
        if not isinstance(step, int) or not 1 <= step <= MAX_STEP or step.bit_count() != 1:
            raise UsageError(f"the step must be a power of two from 1 to {MAX_STEP}, not {step}")
        if self.threshold is not None:
            self._check_threshold(self.threshold)

    def _check_threshold(self, threshold: float) -> None:
        if self.rule != "fixed":
            if not 0 < threshold < math.inf:
                raise UsageError(
                    f"the {self.rule} threshold is a number of standard deviations above 0, "
                    f"not {threshold}"
                )
        elif self.metric == "vote":
            raise UsageError(
                "one fixed threshold cannot serve the three metrics of the vote; "
                "choose a single metric, or leave the threshold out"
            )
        elif not 0 < threshold < 1:
            raise UsageError(f"a fixed threshold is a distance between 0 and 1, not {threshold}")


@dataclass
class Comparisons:
    """Pairs of frames compared, and how many fewer that is than all neighbouring pairs.

    `saved` is negative where the fast search cost more, as it can when everything moves.
    """

    made: int = 0
    saved: int = 0
