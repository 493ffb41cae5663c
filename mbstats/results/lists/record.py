"""What a truth file says, and the limits on it."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from fractions import Fraction

from mbstats.base.model import Transition

MAX_BYTES = 64_000_000
MAX_ENTRIES = 250_000
# Over a year of video at 60 frames/s.
MAX_FRAME = 2**31 - 1


@dataclass(frozen=True)
class Truth:
    """Transitions in order, (start, end) spans that do not count, and the length if stated."""

    transitions: tuple[Transition, ...]
    unscored: tuple[tuple[int, int], ...] = ()
    frames: int | None = None
    # Of a list that covers only part of its video: where it starts and, if stated, ends.
    first_frame: int = field(default=0, compare=False)
    end_frame: int | None = field(default=None, compare=False)
    end_seconds: Fraction | None = field(default=None, compare=False)  # if a table states it


def cuts_at(frames: Iterable[int]) -> tuple[Transition, ...]:
    """A cut before each frame, once. Frame 0 starts the first shot and is no cut."""
    return tuple(Transition("cut", frame, frame) for frame in sorted(set(frames) - {0}))
