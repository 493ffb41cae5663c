"""Which frames each file of a split is to have."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from math import ceil
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mbstats.base.model import Shot
from mbstats.transcode.cutting.recipe import Box
from mbstats.transcode.timing import Timing

Length = int | Fraction  # frames, or seconds


@dataclass(frozen=True, kw_only=True)
class Piece:
    """One file. `start` and `end` are the source's frames that it holds."""

    path: Path
    shot: int  # its number, from 1; the first, where a copy had to join several
    start: int
    end: int
    start_seconds: Fraction
    end_seconds: Fraction
    copied: bool  # or else encoded anew
    start_moved: int = 0  # frames later than the shot's own, for the sake of a copy
    end_moved: int = 0
    copied_frames: int = 0  # all of a copy's, and the middle of a smart cut's
    reason: str | None = None  # why a smart cut had to encode it whole

    @property
    def frame_range(self) -> range:
        return range(self.start, self.end)


class Span(NamedTuple):
    shot: int
    frames: range
    area: Box | None = None  # the picture inside black bars, where that is known

    def stills(self, count: int) -> list["Span"]:
        """One frame from the middle, or several from the second to the last but one."""
        inner = self.frames[1:-1] if len(self.frames) >= count + 2 else self.frames
        shares = [step / (count - 1) for step in range(count)] if count > 1 else [0.5]
        chosen = sorted({inner[round(share * (len(inner) - 1))] for share in shares})
        return [self._replace(frames=range(frame, frame + 1)) for frame in chosen]


def spans(
    shots: Iterable[Shot], timing: Timing, trim: bool, shortest: Length, longest: Length | None
) -> list[Span]:
    """Long shots are divided first, and whatever is then too short is left out."""
    found = []
    for number, shot in enumerate(shots, 1):
        whole = range(shot.clean_start, shot.clean_end) if trim else range(shot.start, shot.end)
        parts = [whole] if longest is None else _divided(whole, timing, longest)
        kept = (part for part in parts if part and _length(part, timing, shortest) >= shortest)
        found += [Span(number, part) for part in kept]
    return found


def _length(frames: range, timing: Timing, like: Length) -> Length:
    if isinstance(like, int):
        return len(frames)
    return timing.seconds(frames.stop) - timing.seconds(frames.start)


def _divided(frames: range, timing: Timing, longest: Length) -> Iterator[range]:
    """Into parts as equal as can be, so that no scrap is left. A part has a frame at least."""
    while frames:
        most = longest
        if not isinstance(most, int):
            limit = timing.tick(frames.start) + longest // timing.time_base
            most = max(1, int(np.searchsorted(timing.ticks, limit, "right")) - 1 - frames.start)
        size = ceil(len(frames) / ceil(len(frames) / most))
        yield frames[:size]
        frames = frames[size:]
