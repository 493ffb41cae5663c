"""What a table means, told from the names of its columns."""

from dataclasses import replace
from fractions import Fraction
from itertools import groupby, pairwise

from mbstats.base.model import Transition
from mbstats.results.lists import columns, ranges, scene_list, series
from mbstats.results.lists.grid import Grid
from mbstats.results.lists.record import KINDS, ShotList, Span, between, cuts_at, in_order
from mbstats.results.lists.ruler import Ruler
from mbstats.results.lists.timelines import edl
from mbstats.results.lists.values import amounts_of, frames_of, places_of

_SCAN_COLUMNS = ("start frame", "end frame", "transition", "transition start", "transition end")
_VIDEO_COLUMNS = ("source", "path", "video", "file", "filename", "file name")
_YES = {"1", "1.0", "true", "yes", "y", "x", *KINDS}
_NO = {"0", "0.0", "false", "no", "n"}


def read(grid: Grid, ruler: Ruler) -> ShotList:
    grid = _of_this_video(grid, ruler)
    if grid.has("start frame") and not scene_list.NAMES.isdisjoint(map(str.lower, grid.names)):
        return scene_list.read(grid, ruler)
    if grid.has(*_SCAN_COLUMNS):
        return _of_scan(grid, ruler)
    if grid.has(*edl.INDEX_COLUMNS):
        return edl.read_index(grid, ruler)
    column = columns.best(grid.names)
    assert column is not None  # or it would be no header
    name, cells = grid.names[column], grid.cells(column)
    if columns.is_length(name):
        return series.of_lengths(cells, columns.unit(name), ruler, grid.decimal_comma)
    if columns.is_start(name) and (ends := _end_column(grid, column)) is not None:
        return _of_ranges(grid, column, ends, ruler)
    return _of_points(grid, column, ruler)


def _of_this_video(grid: Grid, ruler: Ruler) -> Grid:
    """A table may list many videos. In any but our own, such a column may as well name clips."""
    for name in _VIDEO_COLUMNS:
        paths = grid.texts(name)
        is_ours = name in ("source", "path") and grid.has("start frame")
        if all(paths) and (is_ours or any(map(ruler.is_named, set(paths)))):
            return replace(grid, rows=ruler.own(grid.rows, paths))
    return grid


def _of_points(grid: Grid, column: int, ruler: Ruler) -> ShotList:
    name, cells, frames = grid.names[column], grid.cells(column), grid.frames(column, ruler)
    is_dense = series.is_dense(frames, ruler)
    if (marks := _marks(grid, column, is_dense)) is not None:
        # A row for every frame, up to the video's length, counts from 1.
        base = int(is_dense and (min(frames), max(frames)) == (1, ruler.frames))
        return _of_marked(
            [f - base for f, is_marked in zip(frames, marks, strict=True) if is_marked]
        )
    may_be_length = columns.words(name) in (["frames"], ["seconds"])
    if series.are_lengths(frames, ruler) or (may_be_length and series.adds_up(frames, ruler)):
        return series.of_lengths(
            cells, columns.unit(name), ruler, grid.decimal_comma, is_guess=True
        )
    if may_be_length and not is_dense:
        for cell, (before, frame) in zip(cells[1:], pairwise(frames), strict=True):
            if frame < before:
                raise cell.error(
                    "is less than the value above it, so these may be lengths; "
                    f"name the column 'start ({name})' or 'length ({name})'"
                )
    return series.of_cuts(cells, frames, ruler)


def _marks(grid: Grid, positions: int, is_dense: bool) -> list[bool] | None:
    """The rows that a column of yes and no marks as cuts."""
    for column, name in enumerate(grid.names):
        if column != positions and columns.is_mark(name):
            texts = [text.lower() for text in grid.texts(column)]
            # Among few rows, 0 and 1 may only number them, and a blank may only be a lack of words.
            is_sure = is_dense or len(texts) > 2 or "is" in columns.words(name)
            if is_sure and set(texts) <= _YES | _NO | ({""} if is_dense else set()):
                return [text in _YES for text in texts]
    return None


def _of_marked(frames: list[int]) -> ShotList:
    """A run of marked frames is one gradual transition."""
    runs = groupby(enumerate(sorted(set(frames))), lambda pair: pair[1] - pair[0])
    found: list[Transition] = []
    for first, *rest in ([frame for _, frame in run] for _, run in runs):
        found += [Transition("dissolve", first, rest[-1] + 1)] if rest else cuts_at([first])
    return ShotList(tuple(found))


def _end_column(grid: Grid, starts: int) -> int | None:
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


def _of_ranges(grid: Grid, starts: int, ends: int, ruler: Ruler) -> ShotList:
    is_open = [not text for text in grid.texts(ends)]
    rows = list(zip(is_open, grid.rows, strict=True))
    closed = replace(grid, rows=[row for lacks_end, row in rows if not lacks_end])
    spans = _spans(closed, starts, ends, ruler)
    ranges.check_order(closed.cells(starts), spans)
    if len(spans) == len(rows) and all(end - start <= 1 for start, end in spans):
        return _of_points(grid, starts, ruler)  # an editor's markers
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
    return ranges.chosen(spans, ruler, _gradual(closed, spans, ruler))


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


def _gradual(grid: Grid, spans: list[Span], ruler: Ruler) -> list[Transition]:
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


def _of_scan(grid: Grid, ruler: Ruler) -> ShotList:
    """Each `start_frame` is a transition; one that was moved out of its gradual one is a cut."""
    starts, ends = grid.frames("start frame", ruler), grid.frames("end frame", ruler)
    kinds = [text.lower() for text in grid.texts("transition")]
    found = {cut.start: cut for cut in cuts_at(starts)}
    for row, start, kind in zip(grid.rows, starts, kinds, strict=True):
        if kind in KINDS and kind != "cut":
            alone = replace(grid, rows=[row])
            [first], [last] = (alone.frames(name, ruler, "frames") for name in _SCAN_COLUMNS[-2:])
            if first <= start <= last:
                found[start] = Transition(KINDS[kind], first, last)
    spans = list(zip(starts, ends, strict=True))
    if grid.has("gap frames"):  # which only the CSV of a selection has
        ranges.check_order(grid.cells("start frame"), spans)
        return ranges.chosen(spans, ruler, {*found.values(), *_gradual_at_gaps(grid, spans, ruler)})
    transitions = in_order(found.values())
    if 0 < starts[0] == min(starts) and not kinds[0]:  # nothing opens the first shot of a range
        listed = ShotList(transitions[1:], starts[0], max(ends))
    else:
        listed = ShotList(transitions)
    edges = {*starts, listed.end_frame or ruler.frames}
    if stray := [end for end in ends if end not in edges]:
        ruler.notes.append(
            f"no shot starts at the end_frame {stray[0]}; only start_frame counts, so that shot "
            "runs on to the next. To leave frames out, add a column named gap_frames"
        )
    return listed


def _gradual_at_gaps(grid: Grid, spans: list[Span], ruler: Ruler) -> list[Transition]:
    starts = {start for start, _ in spans}
    return [each for each in _gradual(grid, spans, ruler) if each.middle not in starts]
