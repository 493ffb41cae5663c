"""The groups of pictures in a video."""

from collections import Counter
from dataclasses import dataclass
from statistics import median_high

from mbstats.base.columns import B_PICTURE, Columns
from mbstats.codecs.layouts import SLICE_TYPES

PATTERN_FRAMES = 48
LONGEST_PATTERN = 80  # fits a line


@dataclass(frozen=True, kw_only=True)
class Gops:
    """A group runs in display order from a keyframe, or from frame 0, to the next keyframe."""

    count: int
    open: int  # whose keyframe is coded before the frame that is shown just ahead of it
    shortest: int
    longest: int
    median: int
    longest_b_run: int
    display_order: str  # the picture types at the start of the first group
    coding_order: str  # the same frames


class GopTally:
    def __init__(self) -> None:
        self._lengths: Counter[int] = Counter()
        self._length = self._open = self._b_run = self._longest_b_run = 0
        self._last_index = -1
        self._first: list[tuple[int, str]] = []

    def add(self, batch: Columns) -> None:
        columns = (batch[name].tolist() for name in ("frame", "index", "type", "keyframe"))
        for frame, index, kind, is_keyframe in zip(*columns, strict=True):
            if is_keyframe and self._length:
                self._lengths[self._length] += 1
                self._open += self._last_index > index
                self._length = 0
            is_opening = not self._lengths and self._length < PATTERN_FRAMES
            # B pictures are shown with the picture after them, which is coded before them.
            is_owed = self._b_run and len(self._first) == frame < LONGEST_PATTERN
            if is_opening or is_owed:
                self._first.append((index, SLICE_TYPES[kind]))
            self._length += 1
            self._last_index = index
            self._b_run = self._b_run + 1 if kind == B_PICTURE else 0
            self._longest_b_run = max(self._longest_b_run, self._b_run)

    def result(self) -> Gops:
        lengths = self._lengths + Counter([self._length])
        return Gops(
            count=lengths.total(),
            open=self._open,
            shortest=min(lengths),
            longest=max(lengths),
            median=median_high(lengths.elements()),
            longest_b_run=self._longest_b_run,
            display_order="".join(kind for _, kind in self._first),
            coding_order="".join(kind for _, kind in sorted(self._first)),
        )
