"""What each effort reads, and which candidates are checked against pixels."""

import math
from typing import NamedTuple

from mbstats.base.model import Transition
from mbstats.detect.judge import Finding
from mbstats.detect.pixel_features import LONGEST_FLASH
from mbstats.detect.suspects import Budget


class Effort(NamedTuple):
    sample: float  # the share of every picture's bytes that is parsed
    sample_mbs: int = 0  # of a small picture more is, as if to reach so many macroblocks
    suspects: Budget | None = None  # for parsing further


EFFORTS = {
    "fast": Effort(0, 0, Budget(share=0.04, least_bytes=200, boldest=0.5)),
    "normal": Effort(0.015, 40, Budget(share=0.04, least_bytes=250, boldest=2)),
    "full": Effort(1),
}

DOUBTFUL = (0.1, 0.9)  # confidences; outside them the pixels seldom disagree
FAINTEST = 0.04  # what "all" still checks
# Frames decoded on either side. A wipe is often wider than the part of it that was seen.
MARGINS = {"cut": 8, "dissolve": 12, "fade": 12, "wipe": 28}
# A slight cut, as between two slides, stands out better from more frames. Small ones are cheap.
WIDE_CUT_MARGIN, MBS_OF_480P = 16, 1620
FURTHEST_ROOT = 600  # frames; a doubtful candidate so far from a keyframe is left unchecked
# Each stretch of so many frames has a budget of its own, so a range fares as in a whole scan.
BUDGET_FRAMES, DECODED_SHARE = 2048, 0.02
# At 1080p: what the first stretch may decode, and what the check of an even chance may.
MBS_OF_1080P, ALLOWANCE_FRAMES, WORTH_FRAMES = 8160, 56, 50
LEAST_WORTH = 0.5  # of those
CHEAPEST = 7  # times as cheap as 1080p; the most that any picture counts as
# One false cut spoils a short clip, which is soon scanned. A video's length is not known ahead, so
# in the opening of any, a likely candidate is always worth its check, from a larger allowance.
OPENING_FRAMES, OPENING_TIMES, LIKELY = 256, 2, 0.5


def is_due(finding: Finding, level: str) -> bool:
    """Whether this level of verification would check it, budget allowing."""
    one = finding.transition
    if level == "doubtful":
        may_be_flash = one.kind == "fade" and one.end - one.start <= LONGEST_FLASH
        is_sure = one.confidence >= DOUBTFUL[1] and finding.is_placed and not may_be_flash
        return one.confidence >= DOUBTFUL[0] and not is_sure
    return level == "all" and one.confidence >= FAINTEST


def frames_to_see(candidate: Transition, level: str, mbs: int) -> range:
    is_wide = candidate.kind == "cut" and (level == "all" or mbs <= MBS_OF_480P)
    margin = WIDE_CUT_MARGIN if is_wide else MARGINS[candidate.kind]
    return range(candidate.start - margin, candidate.end + margin)


def _cheapness(mbs: int) -> float:
    """How many frames of so many macroblocks count as one of 1080p."""
    return min(math.pow(MBS_OF_1080P / mbs, 0.75), CHEAPEST)


def decoding_budget(stretch: int, mbs: int) -> float:
    """How many frames, of so many macroblocks each, the stretch of this number may decode.

    Small pictures leave more doubts, as well as costing less, so their allowance counts that twice.
    """
    allowance = ALLOWANCE_FRAMES * _cheapness(mbs) ** 2 if stretch == 0 else 0
    return max(allowance, DECODED_SHARE * BUDGET_FRAMES * max(_cheapness(mbs), 1))


def worth(candidate: Transition, mbs: int) -> float:
    """How many such frames one check may decode: the likelier it is to matter, the more."""
    # A sample holds only one end of a wipe that runs up or down, so even a faint one is in doubt.
    confidence = 0.5 if candidate.kind == "wipe" else candidate.confidence
    doubt = 4 * confidence * (1 - confidence)
    return WORTH_FRAMES * _cheapness(mbs) * max(doubt**2, LEAST_WORTH)


def most_decoded(candidate: Transition, wanted: range, mbs: int, stretch: int, spent: int) -> float:
    """How many frames this check may decode, when its stretch has decoded `spent` already."""
    budget = decoding_budget(stretch, mbs)
    if wanted.stop <= OPENING_FRAMES and candidate.confidence >= LIKELY:
        return OPENING_TIMES * budget - spent
    return min(budget - spent, worth(candidate, mbs))
