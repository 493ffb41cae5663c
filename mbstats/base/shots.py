"""From transitions to shots."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import chain, pairwise, takewhile
from typing import NamedTuple

from mbstats.base.model import Shot, Transition

SecondsOf = Callable[[int], Fraction]


class Step(NamedTuple):
    """A detector's progress: its latest transitions, and a frame before which there are no more."""

    transitions: list[Transition]
    until: int


def timed(transition: Transition, seconds_of: SecondsOf) -> Transition:
    start, end = seconds_of(transition.start), seconds_of(transition.end)
    return replace(transition, start_seconds=start, end_seconds=end)


def tile(
    transitions: Sequence[Transition],
    start: int,
    end: int,
    seconds_of: SecondsOf,
    clean: range | None = None,
) -> tuple[Shot, ...]:
    """The shots from frame `start` to `end`. The transitions are in order and do not overlap.

    Frames outside `clean` belong to transitions whose middles lie beyond those ends.
    """
    clean = range(start, end) if clean is None else clean
    opening = Transition("dissolve", 2 * start - clean.start, clean.start)
    closing = Transition("dissolve", clean.stop, 2 * end - clean.stop)
    ends = [opening, *transitions, closing]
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
    steps: Iterable[Step], is_too_short: Callable[[int, int], bool], start: Callable[[], int]
) -> Iterator[Transition]:
    """Of two transitions that leave too short a shot between them, keeps the surer.

    The first shot begins at `start()`. The last step reaches the end of the last shot.
    """
    pending: list[Transition] = []
    latest, until = None, 0

    def rivals(one: Transition) -> list[Transition]:
        later = takewhile(
            lambda t: is_too_short(one.middle, t.middle), pending[pending.index(one) + 1 :]
        )
        return [other for other in later if other.confidence > one.confidence]

    def has_room(one: Transition) -> bool:
        return not is_too_short(one.middle, max(until, one.middle))

    for step in chain(steps, [None]):
        if step is not None:
            pending += step.transitions
            until = step.until
        while pending and (step is None or all(map(has_room, [pending[0], *rivals(pending[0])]))):
            first = pending[0]
            # A rival counts only if it is sure to stay itself.
            is_beaten = any(has_room(rival) and not rivals(rival) for rival in rivals(first))
            is_clear = not is_too_short(start() if latest is None else latest, first.middle)
            del pending[0]
            if is_clear and has_room(first) and not is_beaten:
                latest = first.middle
                yield first
