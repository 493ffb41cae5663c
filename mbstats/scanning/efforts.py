"""What each effort reads, and which candidates are checked against pixels."""

from collections.abc import Callable
from typing import NamedTuple

from mbstats.base.columns import Columns, Stage
from mbstats.detect.judge import Finding
from mbstats.detect.suspects import Doubt, suspects_stage
from mbstats.reading.parsing import Limits, whole
from mbstats.reading.sampling import nothing, sample


class Effort(NamedTuple):
    first: Callable[[Columns], Limits]  # how much of every frame is parsed
    suspects: Stage | None = None  # gives `is_suspect`, from the chances after that
    further: Callable[[Columns], Limits] = whole  # how much of each suspect is parsed


EFFORTS = {
    "fast": Effort(
        nothing, suspects_stage(Doubt(cut=(0.012, 0.99), gradual=(0.2, 0.98), margin=6)), sample
    ),
    "normal": Effort(
        sample, suspects_stage(Doubt(cut=(0.02, 0.97), gradual=(0.25, 0.97), margin=4)), whole
    ),
    "full": Effort(whole),
}

DOUBTFUL = (0.12, 0.9)  # confidences; below lies noise, and above the pixels seldom disagree
FAINTEST = 0.04  # what "all" still checks
CUT_MARGIN, GRADUAL_MARGIN = 6, 18  # frames decoded on either side
NEAR_CUT = 2  # frames; a candidate so near a sure cut may be only its echo
FURTHEST_ROOT = 600  # frames; a doubtful candidate so far from a keyframe is left unchecked
# Each stretch of so many frames has a budget of its own, so a range fares as in a whole scan.
BUDGET_FRAMES, DECODED_SHARE = 2048, 0.05
# The first stretch may decode this many frames; above 360p fewer, in proportion to the height.
ALLOWANCE_FRAMES, ALLOWANCE_MBS = 240, 920


def is_due(finding: Finding, level: str) -> bool:
    """Whether this level of verification would check it, budget allowing."""
    confidence = finding.transition.confidence
    if level == "doubtful":
        return confidence >= DOUBTFUL[0] and (confidence < DOUBTFUL[1] or not finding.is_placed)
    return level == "all" and confidence >= FAINTEST


def frames_to_see(finding: Finding) -> range:
    start, end = finding.transition.start, finding.transition.end
    if finding.transition.kind != "cut":
        return range(start - GRADUAL_MARGIN, end + GRADUAL_MARGIN)
    # With its other end in view, the pixel model would take a very short shot for a flash.
    earlier = [cut for cut in finding.sure_cuts if cut < start - NEAR_CUT]
    later = [cut for cut in finding.sure_cuts if cut > end + NEAR_CUT]
    return range(max([start - CUT_MARGIN, *earlier]), min([end + CUT_MARGIN, *later]))


def decoding_budget(stretch: int, mbs: int) -> float:
    """How many frames, of so many macroblocks each, the stretch of this number may decode."""
    allowance: float = ALLOWANCE_FRAMES * min(1, ALLOWANCE_MBS / mbs) ** 0.5
    return max(allowance if stretch == 0 else 0, DECODED_SHARE * BUDGET_FRAMES)
