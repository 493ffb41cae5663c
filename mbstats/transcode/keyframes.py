"""Where the keyframes go: one at each cut, and the GOP counted anew from there."""

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise

from mbstats.base.model import Transition


@dataclass(frozen=True)
class Gop:
    """What an encoder is told about keyframes."""

    length: int | None  # None leaves everything to the encoder's defaults
    forced: tuple[int, ...] = (0,)
    scenecut: bool = False
    shortest: int = 1


def cut_frames(transitions: Iterable[Transition], gradual: str) -> list[int]:
    """`gradual` is the place in a gradual transition that counts as its cut, or "none"."""
    return [
        each.start if each.start == each.end else getattr(each, gradual)
        for each in transitions
        if each.start == each.end or gradual != "none"
    ]


def quality_changes(transitions: Iterable[Transition], gradual: str) -> list[int]:
    """Where a shot's own quality may begin: never inside a gradual transition."""
    transitions = list(transitions)
    inside = {frame for each in transitions for frame in range(each.start + 1, each.end)}
    cuts = cut_frames(transitions, "start" if gradual == "start" else "end")
    return [cut for cut in cuts if cut not in inside]


def adaptive_gop(
    cuts: Iterable[int], frames: int, longest: int, shortest: int = 1, grid: Sequence[int] = ()
) -> Gop:
    """A cut too near another, or a keyframe of the `grid`, is passed over; a regular one gives way.

    `shortest` is at most half of `longest`, rounded up, so that both limits can always be kept.
    """
    starts = [0]
    for start in sorted({*cuts, *grid}):
        after = bisect_left(grid, start)
        room = grid[after] - start if after < len(grid) else shortest  # 0 on the grid
        if 0 < start < frames and (room == 0 or min(room, start - starts[-1]) >= shortest):
            starts.append(start)
    forced: list[int] = []
    for start, end in pairwise([*starts, frames]):
        forced += range(start, end, longest)
        if end < frames:
            forced[-1] = max(start, min(forced[-1], end - shortest))
    return Gop(longest, tuple(forced))
