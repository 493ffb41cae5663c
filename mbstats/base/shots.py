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

    def has_room(one: Transition) -> bool:
        return not is_too_short(one.middle, max(until, one.middle))

    def surer_after(at: int) -> list[int]:
        one, later = pending[at], range(at + 1, len(pending))
        near = takewhile(lambda other: is_too_short(one.middle, pending[other].middle), later)
        return [other for other in near if pending[other].confidence > one.confidence]

    def fates(is_over: bool) -> list[bool | None]:
        """Whether each pending one stands against those after it; None while that is open."""
        stands: list[bool | None] = [None] * len(pending)
        for at, one in reversed(list(enumerate(pending))):
            rivals = {stands[rival] for rival in surer_after(at)}
            if not has_room(one):
                stands[at] = False if is_over else None
            elif True in rivals or None not in rivals:
                stands[at] = True not in rivals
        return stands

    for step in chain(steps, [None]):
        if step is not None:
            pending += step.transitions
            until = step.until
        for stands in takewhile(lambda fate: fate is not None, fates(step is None)):
            first = pending.pop(0)
            if stands and not is_too_short(start() if latest is None else latest, first.middle):
                latest = first.middle
                yield first
