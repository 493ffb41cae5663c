"""From transitions to shots."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

from mbstats.model import Shot, Transition

SecondsOf = Callable[[int], Fraction]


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


def spaced(
    transitions: Iterable[Transition], is_too_short: Callable[[int, int], bool]
) -> Iterator[Transition]:
    """Of two transitions that leave too short a shot between them, keeps the surer."""
    held: Transition | None = None
    for transition in transitions:
        if held is not None and is_too_short(held.middle, transition.middle):
            held = transition if transition.confidence > held.confidence else held
            continue
        if held is not None:
            yield held
        held = transition
    if held is not None:
        yield held
