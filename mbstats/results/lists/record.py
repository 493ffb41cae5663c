"""What a list says of its video, and the limits on it."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, get_args

from mbstats.base.errors import InputError
from mbstats.base.model import Kind, Shot, Transition
from mbstats.base.shots import SecondsOf, tile

MAX_BYTES = 64_000_000
MAX_ENTRIES = 250_000
MAX_FRAME = 2**31 - 1  # over a year of video at 60 frames/s
# Programs disagree on how long the last frame lasts.
SLACK_FRAMES = 2
KINDS: dict[str, Kind] = {kind: kind for kind in get_args(Kind)}

Span = tuple[int, int]


@dataclass(frozen=True)
class ShotList:
    transitions: tuple[Transition, ...]  # in order
    # The part of the video that the list covers. With no `end_frame` it runs to `frames`.
    first_frame: int = 0
    end_frame: int | None = None
    gaps: tuple[Span, ...] = ()
    clean: range | None = None  # that part, without the gradual transitions at its two ends
    unscored: tuple[Span, ...] = ()
    # What it states of the video, by which a list of another video is known.
    frames: int | None = None
    end_seconds: Fraction | None = None
    document: dict[str, Any] = field(default_factory=dict)  # of a result in JSON

    def inside(self, end: int) -> list[Transition]:
        """A transition at either end parts no shots."""
        return [each for each in self.transitions if self.first_frame < each.middle < end]

    def shots(self, end: int, seconds_of: SecondsOf) -> list[Shot]:
        clean = self.clean and range(self.clean.start, min(self.clean.stop, end))
        tiles = tile(self.inside(end), self.first_frame, end, seconds_of, clean or None)
        gaps = set(self.gaps)
        return [shot for shot in tiles if (shot.start, shot.end) not in gaps]


def check_count(entries: int) -> None:
    if entries > MAX_ENTRIES:
        raise InputError(f"a list may have at most {MAX_ENTRIES:,} entries; use it in parts")


def cuts_at(frames: Iterable[int]) -> tuple[Transition, ...]:
    """A cut before each frame, once. Frame 0 starts the first shot and is no cut."""
    return tuple(Transition("cut", frame, frame) for frame in sorted(set(frames) - {0}))


def in_order(transitions: Iterable[Transition]) -> tuple[Transition, ...]:
    return tuple(sorted(dict.fromkeys(transitions), key=lambda each: (each.start, each.end)))


def joined(ranges: Iterable[Span]) -> list[Span]:
    """The stretches that the ranges cover."""
    stretches: list[Span] = []
    for start, end in sorted(ranges):
        if stretches and start <= stretches[-1][1]:
            stretches[-1] = stretches[-1][0], max(end, stretches[-1][1])
        elif start < end:
            stretches.append((start, end))
    return stretches


def selection(shots: Sequence[Span], known: Iterable[Transition] = ()) -> ShotList:
    """The list of these shots, whose edges are cuts but for the `known` transitions.

    Of those, one that lies in a gap, or astride its edge, is left out.
    """
    edges = [frame for stretch in joined(shots) for frame in stretch]
    if not edges:
        raise InputError("the list has no shots; export it again")
    first, *inner, end = edges
    cuts = sorted({*inner, *(start for start, stop in shots if first < start < stop)})
    kept, replaced, clean = [], set(), range(first, end)
    for each in known:
        crossed = edges[bisect_right(edges, each.start) : bisect_left(edges, each.end)]
        is_astride = any(first < edge < end and edge != each.middle for edge in crossed)
        is_within = bisect_right(edges, each.middle) % 2 or bisect_left(edges, each.middle) % 2
        if each.middle == first:
            clean = range(each.end, clean.stop)
        elif each.middle == end:
            clean = range(clean.start, each.start)
        elif is_within and 0 <= each.start <= each.end and not is_astride:
            kept.append(each)
            replaced.update(cuts[bisect_left(cuts, each.start) : bisect_right(cuts, each.end)])
    # A gap keeps its own edges, even beside a gradual transition.
    replaced -= set(inner) - {each.middle for each in kept}
    transitions = in_order([*kept, *cuts_at(set(cuts) - replaced)])
    gaps = tuple(zip(inner[::2], inner[1::2], strict=True))
    return ShotList(transitions, first, end, gaps, clean)


def around(kind: Kind, middle: int, length: int) -> Transition:
    return Transition(kind, middle - length // 2, middle - length // 2 + length)


def between(
    clean_ends: Mapping[int, int], clean_starts: Mapping[int, int], kinds: Mapping[int, Kind]
) -> list[Transition]:
    """The gradual transitions at the edges of shots, from the clean frames on one side or both."""
    found = []
    for edge in {*clean_ends, *clean_starts}:
        start = clean_ends.get(edge, min(edge, 2 * edge + 1 - clean_starts.get(edge, edge)))
        end = clean_starts.get(edge, 2 * edge - start)
        if start < end and (start + end) // 2 == edge and kinds.get(edge) != "cut":
            found.append(Transition(kinds.get(edge, "dissolve"), start, end))
    return found
