"""The places that a reviewer should check, and the frames that let them judge without playing."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import accumulate

from mbstats.base.inputs import Input
from mbstats.base.model import Result, Transition
from mbstats.base.settings import Progress
from mbstats.scanning.scan import scan

SURE_CONFIDENCE = 0.9  # a transition below this is doubtful
NEAR_MISS_SENSITIVITY = 0.85  # finds what has a confidence of 0.15 or more
SAME_PLACE_FRAMES = 2  # as in scoring
INSIDE_FRAMES = 6  # that are pictured of a gradual transition, besides those at its ends
# The frames pictured on each side of a doubtful edge and of a sure one, for up to so many pictures.
REACHES = ((1200, 8, 4), (8000, 6, 1))
LEAST_REACH = 1


def with_near_misses(
    video: Input, result: Result, threads: int | None, progress: Progress | None
) -> Result:
    """Adds to `rejected` what a more sensitive scan finds in the shots, away from known places."""
    keener = scan(
        video, sensitivity=NEAR_MISS_SENSITIVITY, verify="none", start=result.first_frame,
        end=result.frames, threads=threads, progress=progress,
    )  # fmt: skip
    known = [(each.start, each.end) for each in (*result.transitions, *result.rejected)]
    known += [(gap.start, gap.stop) for gap in result.gaps]
    known = [*sorted(known), (result.frames, result.frames)]
    furthest_ends = list(accumulate((end for _, end in known), max))

    def is_new(found: Transition) -> bool:
        start, _ = known[bisect_left(furthest_ends, found.start - SAME_PLACE_FRAMES)]
        return start > found.end + SAME_PLACE_FRAMES

    rejected = (*result.rejected, *filter(is_new, keener.transitions))
    return replace(result, rejected=tuple(sorted(rejected, key=lambda t: (t.start, t.end))))


def frames_to_picture(result: Result) -> set[int]:
    """Fewer for each transition where there are many, but always the two that frame it."""
    doubtful = [
        *result.rejected,
        *(t for t in result.transitions if t.confidence < SURE_CONFIDENCE),
    ]

    def pictured(doubtful_reach: int, sure_reach: int) -> set[int]:
        frames = {*_around(doubtful, doubtful_reach), *_around(result.transitions, sure_reach)}
        return {frame for frame in frames if result.first_frame <= frame < result.frames}

    for most, *reaches in REACHES:
        if len(frames := pictured(*reaches)) <= most:
            return frames
    return pictured(LEAST_REACH, LEAST_REACH)


def _around(transitions: Iterable[Transition], reach: int) -> Iterator[int]:
    for each in transitions:
        yield from range(each.start - reach, each.start + reach)
        yield from range(each.end - reach, each.end + reach)
        yield from range(each.start, each.end, 1 + (each.end - each.start) // INSIDE_FRAMES)
