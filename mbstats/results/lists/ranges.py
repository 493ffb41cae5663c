"""Rows with a start and an end. They are a selection: the frames between them stay left out."""

from collections.abc import Iterable, Sequence
from itertools import pairwise

from mbstats.base.model import Transition
from mbstats.results.lists.record import ShotList, Span, selection
from mbstats.results.lists.ruler import Ruler
from mbstats.results.lists.values import Cell


def check_order(cells: Sequence[Cell], spans: Sequence[Span]) -> None:
    for cell, (start, end) in zip(cells, spans, strict=True):
        if end < start:
            raise cell.error(f"starts a range at frame {start} that ends at {end}; correct it")


def ends_are_inclusive(spans: Sequence[Span]) -> bool:
    """Whether rows that adjoin do so as 0-29 and 30-74, and none as 0-30 and 30-75."""
    steps = {after[0] - before[1] for before, after in pairwise(sorted(spans))}
    return 1 in steps and 0 not in steps


def chosen(spans: Iterable[Span], ruler: Ruler, known: Iterable[Transition] = ()) -> ShotList:
    shots = sorted({(start, ruler.ending(end)) for start, end in spans})
    overlaps = (after[0] for before, after in pairwise(shots) if after[0] < before[1])
    if (frame := next(overlaps, None)) is not None:
        ruler.notes.append(f"ranges overlap, first at frame {frame}; a shot begins at each start")
    return selection(shots, known)
