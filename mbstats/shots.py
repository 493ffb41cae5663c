"""From transitions to shots."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from mbstats.model import Shot, Transition

SecondsOf = Callable[[int], Fraction]


class Step(NamedTuple):
    """A detector's progress: its latest transitions, and a frame before which there are no more."""

    transitions: list[Transition]
    until: int


def timed(transition: Transition, seconds_of: SecondsOf) -> Transition:
    start, end = seconds_of(transition.start), seconds_of(transition.end)
    return replace(transition, start_seconds=start, end_seconds=end)


def tile(
    transitions: Sequence[Transition], start: int, end: int, seconds_of: SecondsOf
) -> tuple[Shot, ...]:
    """The shots from frame `start` to `end`. The transitions are in order and do not overlap."""
    ends = [Transition("cut", start, start), *transitions, Transition("cut", end, end)]
    shots = []
    for before, after in pairwise(ends):
        clean_start = min(before.end, after.middle)
        clean_end = max(after.start, clean_start)
        shots.append(
            Shot(
                start=before.middle,
                end=after.middle,
                clean_start=clean_start,
                clean_end=clean_end,
                start_seconds=seconds_of(before.middle),
                end_seconds=seconds_of(after.middle),
                clean_start_seconds=seconds_of(clean_start),
                clean_end_seconds=seconds_of(clean_end),
            )
        )
    return tuple(shots)


def spaced(steps: Iterable[Step], is_too_short: Callable[[int, int], bool]) -> Iterator[Transition]:
    """Of two transitions that leave too short a shot between them, keeps the surer.

    The last step reaches the end of the video, so the last shot is long enough too.
    """
    held: Transition | None = None
    for transitions, until in steps:
        for transition in transitions:
            if held is None or not is_too_short(held.middle, transition.middle):
                yield from [held] if held else []
                held = transition
            elif transition.confidence > held.confidence:
                held = transition
        if held is not None and not is_too_short(held.middle, max(until, held.middle)):
            yield held
            held = None
