"""Where the keyframes go: one at each cut, and the GOP counted anew from there."""

from collections.abc import Iterable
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


def adaptive_gop(cuts: Iterable[int], frames: int, longest: int, shortest: int = 1) -> Gop:
    """A cut that comes too soon after another is passed over; a regular keyframe gives way.

    `shortest` is at most half of `longest`, rounded up, so that both limits can always be kept.
    """
    starts = [0]
    for cut in sorted(cuts):
        if starts[-1] + shortest <= cut < frames:
            starts.append(cut)
    forced: list[int] = []
    for start, end in pairwise([*starts, frames]):
        forced += range(start, end, longest)
        if end < frames:
            forced[-1] = min(forced[-1], end - shortest)
    return Gop(longest, tuple(forced))
