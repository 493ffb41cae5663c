"""What a table means, told from the names of its columns."""

from dataclasses import replace
from itertools import groupby, pairwise

from mbstats.base.model import Transition
from mbstats.results.lists import columns, range_table, scan_csv, scene_list, series
from mbstats.results.lists.grid import Grid
from mbstats.results.lists.record import KINDS, ShotList, cuts_at
from mbstats.results.lists.ruler import Ruler
from mbstats.results.lists.timelines import edl

_VIDEO_COLUMNS = ("source", "path", "video", "file", "filename", "file name")
_YES = {"1", "1.0", "true", "yes", "y", "x", *KINDS}
_NO = {"0", "0.0", "false", "no", "n"}


def read(grid: Grid, ruler: Ruler) -> ShotList:
    grid = _of_this_video(grid, ruler)
    if grid.has("start frame") and not scene_list.NAMES.isdisjoint(map(str.lower, grid.names)):
        return scene_list.read(grid, ruler)
    if grid.has(*scan_csv.COLUMNS):
        return scan_csv.read(grid, ruler)
    if grid.has(*edl.INDEX_COLUMNS):
        return edl.read_index(grid, ruler)
    column = columns.best(grid.names)
    assert column is not None  # or it would be no header
    name, cells = grid.names[column], grid.cells(column)
    if columns.is_length(name):
        return series.of_lengths(cells, columns.unit(name), ruler, grid.decimal_comma)
    if columns.is_start(name) and (ends := range_table.end_column(grid, column)) is not None:
        return range_table.read(grid, column, ends, ruler) or _of_points(grid, column, ruler)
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
            if is_sure and any(texts) and set(texts) <= _YES | _NO | ({""} if is_dense else set()):
                return [text in _YES for text in texts]
    return None


def _of_marked(frames: list[int]) -> ShotList:
    """A run of marked frames is one gradual transition."""
    runs = groupby(enumerate(sorted(set(frames))), lambda pair: pair[1] - pair[0])
    found: list[Transition] = []
    for first, *rest in ([frame for _, frame in run] for _, run in runs):
        found += [Transition("dissolve", first, rest[-1] + 1)] if rest else cuts_at([first])
    return ShotList(tuple(found))
