"""Weighs the pixels against the bitstream, and joins two sightings of one transition."""

from collections.abc import Iterable
from dataclasses import replace

from mbstats.base.model import CrossCheck, Transition, Verdict
from mbstats.detect.judge import Finding, from_logit, logit

# The two models err on much the same frames, so their log odds count for less than their sum.
BITSTREAM_WEIGHT, PIXEL_WEIGHT = 0.45, 0.7
# Log odds against a candidate, as a false alarm does more harm than a miss. Only a cut that both
# models favour is spared them: motion and light mislead both alike about gradual transitions.
CAUTION = 0.6
UNSEEN = 0.01  # the pixels' confidence where they have no candidate at all
UNSEEN_WIPE = 0.15  # they overlook slow wipes, and so may not overrule a sure one
NEAR = 3  # frames
PLAUSIBLE = 0.3  # a confidence


def _distance(a: Transition, b: Transition) -> int:
    return max(a.start - b.end, b.start - a.end, 0)


def are_one(a: Transition, b: Transition) -> bool:
    """A long transition can be seen as two, or as one with a cut at its end. Only cuts come so
    close together."""
    return _distance(a, b) <= (0 if a.kind == b.kind == "cut" else NEAR)


def joined(a: Transition, b: Transition) -> Transition:
    surer = max(a, b, key=lambda one: one.confidence)
    # A wipe crosses the picture once, so the rest is no part of it. A faint hint moves nothing.
    if "wipe" in (a.kind, b.kind) or min(a.confidence, b.confidence) < 0.5:
        return surer
    named = max(a, b, key=lambda one: (one.kind != "cut", one.confidence))
    start, end = min(a.start, b.start), max(a.end, b.end)
    return replace(named, start=start, end=end, confidence=surer.confidence)


def fuse(candidate: Transition, by_pixels: Iterable[Finding], threshold: float) -> Transition:
    """`candidate` with both verdicts. It stands if its new confidence reaches `threshold`."""
    near = [t for t, *_ in by_pixels if _distance(t, candidate) <= NEAR]
    # Between very short shots, a surer cut a few frames away is another candidate's.
    near = [t for t in near if t.confidence >= PLAUSIBLE and not _distance(t, candidate)] or near
    seen = max(near, key=lambda t: t.confidence - 0.1 * _distance(t, candidate), default=None)
    least = UNSEEN_WIPE if candidate.kind == "wipe" else UNSEEN
    pixel_confidence = least if seen is None else max(seen.confidence, least)
    odds = BITSTREAM_WEIGHT * logit(candidate.confidence) + PIXEL_WEIGHT * logit(pixel_confidence)
    is_agreed = candidate.kind == "cut" and min(candidate.confidence, pixel_confidence) >= 0.5
    confidence = round(from_logit(odds if is_agreed else odds - CAUTION), 3)
    stands = confidence >= threshold
    placed = seen if seen is not None and stands and seen.confidence >= 0.5 else candidate
    verdict: Verdict = "confirmed"
    if not stands:
        verdict = "rejected"
    elif candidate.confidence < threshold:
        verdict = "added"
    elif (placed.start, placed.end) != (candidate.start, candidate.end):
        verdict = "moved"
    check = CrossCheck(
        verdict=verdict,
        bitstream_start=candidate.start,
        bitstream_end=candidate.end,
        bitstream_confidence=candidate.confidence,
        pixel_confidence=pixel_confidence,
    )
    reason = candidate.reason if placed is candidate else f"{candidate.reason}; {placed.reason}"
    if not stands:
        change = "clear change" if pixel_confidence >= PLAUSIBLE else "change"
        reason += f"; but the pixels show no {change} of shot"
    return replace(placed, confidence=confidence, reason=reason, check=check)
