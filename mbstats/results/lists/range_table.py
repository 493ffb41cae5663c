"""A table whose rows have a start, and an end or a length."""

from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

from mbstats.base.model import Transition
from mbstats.results.lists import columns, ranges
from mbstats.results.lists.grid import Grid
from mbstats.results.lists.record import KINDS, ShotList, Span, between, in_order
from mbstats.results.lists.ruler import Ruler
from mbstats.results.lists.values import amounts_of, frames_of, places_of


def end_column(grid: Grid, starts: int) -> int | None:
    """Of ends, or else of lengths; in the unit of the starts if there is a choice."""
    unit = columns.unit(grid.names[starts])
    choices = [
        (not columns.is_end(name), columns.unit(name) != unit, column)
        for column, name in enumerate(grid.names)
        if columns.is_end(name)
        or columns.is_length(name)
        or (columns.words(name) == ["frames"] and unit in (None, "frames"))
        if any(grid.texts(column))
    ]
    return min(choices)[-1] if choices else None


def read(grid: Grid, starts: int, ends: int, ruler: Ruler) -> ShotList | None:
    """None where no row is longer than a frame, as in an editor's list of markers."""
    is_open = [not text for text in grid.texts(ends)]
    rows = list(zip(is_open, grid.rows, strict=True))
    closed = replace(grid, rows=[row for lacks_end, row in rows if not lacks_end])
    spans = _spans(closed, starts, ends, ruler)
    ranges.check_order(closed.cells(starts), spans)
    if grid.has("shot", "start frame", "end frame") and (grid.has("path") or grid.has("source")):
        return ranges.chosen(spans, ruler, gradual(closed, spans, ruler))  # ours need no guessing
    if len(spans) == len(rows) and all(end - start <= 1 for start, end in spans):
        return None
    kinds = [text.lower() for text in closed.texts("kind" if grid.has("kind") else "type")]
    has_ends = columns.is_end(grid.names[ends])
    is_last = "last" in columns.words(grid.names[ends]) or ranges.ends_are_inclusive(spans)
    are_named = all(
        kind in KINDS and (kind != "cut" or end - start <= 1)
        for kind, (start, end) in zip(kinds, spans, strict=True)
    )
    if are_named or (not is_last and any(start == end for start, end in spans)):
        if not are_named:
            ruler.notes.append("a row ends where it starts, so the rows are read as transitions")
        return ShotList(in_order(map(_transition, kinds, spans)))
    if has_ends and is_last:
        base = int(min(spans)[0] > 0 and max(end for _, end in spans) == ruler.frames)
        spans = [(start - base, end + 1 - base) for start, end in spans]
    if any(is_open):  # such a shot runs on to the next
        edges = sorted({*grid.frames(starts, ruler), ruler.frames})
        opened = set(edges) - {start for start, _ in spans}
        spans += [span for span in pairwise(edges) if span[0] in opened]
    return ranges.chosen(spans, ruler, gradual(closed, spans, ruler))


def _transition(kind: str, span: Span) -> Transition:
    if kind == "cut" or span[0] == span[1]:
        return Transition("cut", span[0], span[0])
    return Transition(KINDS.get(kind, "dissolve"), *span)


def _spans(grid: Grid, starts: int, ends: int, ruler: Ruler) -> list[Span]:
    first, last = grid.cells(starts), grid.cells(ends)
    unit, end_unit = (columns.unit(grid.names[column]) for column in (starts, ends))
    if not columns.is_end(grid.names[ends]):
        places = places_of(first, unit, ruler, grid.decimal_comma)
        lengths = amounts_of(last, end_unit or unit, ruler, grid.decimal_comma)
        return [_lasting(*pair, ruler) for pair in zip(places, lengths, strict=True)]
    if end_unit not in (None, unit):
        return list(zip(grid.frames(starts, ruler), grid.frames(ends, ruler), strict=True))
    frames = frames_of(first + last, unit, ruler, grid.decimal_comma)  # so both are judged alike
    return list(zip(frames, frames[len(first) :], strict=False))


def _lasting(start: int | Fraction, length: int | Fraction, ruler: Ruler) -> Span:
    first = ruler.frame(start)
    if isinstance(start, Fraction) and isinstance(length, Fraction):
        return first, ruler.frame(start + length)
    return first, first + round(length * (1 if isinstance(length, int) else ruler.video.frame_rate))


def gradual(grid: Grid, spans: list[Span], ruler: Ruler) -> list[Transition]:
    """The matches of a search give the clean frames of each shot."""
    if not grid.has("clean start frame", "clean end frame"):
        return []
    starts, ends = zip(*spans, strict=True)
    named = zip(starts, grid.texts("transition"), strict=False)
    return between(
        dict(zip(ends, grid.frames("clean end frame", ruler), strict=False)),
        dict(zip(starts, grid.frames("clean start frame", ruler), strict=False)),
        {start: KINDS[kind.lower()] for start, kind in named if kind.lower() in KINDS},
    )
