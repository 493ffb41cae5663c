"""A table with named columns, such as the shots of a scan or PySceneDetect's scene list."""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction

from mbstats.base.errors import InputError
from mbstats.base.model import Transition
from mbstats.results.lists import columns, text
from mbstats.results.lists.json_form import KINDS
from mbstats.results.lists.record import Truth, cuts_at
from mbstats.results.lists.scene_times import agreed_time, true_frames
from mbstats.results.lists.values import Cell, Timeline, Unit, frames_of, is_value

_HEADER_SEARCH_LINES = 50
_MAX_HEADER_CHARACTERS = 10_000
_DELIMITERS = "\t;, "
# An unquoted drop-frame timecode holds a semicolon, which must not part it.
_DROP_FRAME = re.compile(r"(?<![\d:])(\d\d:\d\d:\d\d);(?=\d\d(?![\d:.]))")
_KEPT_SEMICOLON = "\ue000"
_SHOT_COLUMNS = ("start frame", "end frame", "transition", "transition start", "transition end")

_Row = tuple[int, list[str]]


@dataclass(frozen=True)
class Header:
    """`line` counts from 1, and `column` is the one that holds the positions."""

    line: int
    delimiter: str
    names: list[str]
    column: int

    def find(self, name: str) -> int | None:
        plain = [" ".join(columns.words(each)) for each in self.names]
        return plain.index(name) if name in plain else None


def find_header(lines: list[str]) -> Header | None:
    """The row of several names, one of which is a column of positions."""
    candidates = [
        header
        for number, line in enumerate(lines[:_HEADER_SEARCH_LINES], 1)
        if len(line) <= _MAX_HEADER_CHARACTERS and (header := _as_header(number, line))
        if _fits_first_row(header, lines)
    ]
    # A row of group names or units beside the real header has fewer names.
    return max(candidates, key=lambda header: len(set(header.names) - {""}), default=None)


def read(lines: list[str], header: Header, timeline: Timeline) -> Truth:
    rows = list(_data_rows(lines, header))
    if header.find("start frame") is not None and any(
        name.lower() in ("scene number", "length (frames)") for name in header.names
    ):
        return _scene_list(rows, header, timeline)
    if None not in map(header.find, _SHOT_COLUMNS):
        return _shot_list(rows, header, timeline)
    return Truth(cuts_at(_column(rows, header, header.column, timeline)))


def _as_header(number: int, line: str) -> Header | None:
    delimiter = next((each for each in _DELIMITERS if each in line.strip(" #")), None)
    if delimiter is None or (delimiter == " " and text.is_comment(line)):
        return None
    names = _split(line, delimiter)
    # "start frame" is one name, whereas "shot frame" is two.
    if delimiter == " " and columns.rank(line) and columns.rank(names[0]):
        return None
    # NumPy writes its header as a comment; a comment with spaces in its cells is prose.
    if text.is_comment(line) and any(" " in name.lstrip("# ") for name in names):
        return None
    ranks = [(rank, index) for index, name in enumerate(names) if (rank := columns.rank(name))]
    if not ranks or any(is_value(name.partition(" ")[0]) for name in names):
        return None
    return Header(number, delimiter, names, min(ranks)[1])


def _fits_first_row(header: Header, lines: list[str]) -> bool:
    """Whether these are column names, and not a title that happens to hold such a word."""
    if any(is_value(line.strip().partition(" ")[0]) for line in lines[: header.line - 1]):
        return False
    for line in lines[header.line :]:
        if not text.is_comment(line) and re.search(r"\d", line):
            if header.delimiter != " ":
                return header.delimiter in line or header.column == 0
            cells = _split(line[:_MAX_HEADER_CHARACTERS], " ")
            return len(cells) == len(header.names) and is_value(cells[header.column])
    return header.delimiter != " "


def _split(line: str, delimiter: str) -> list[str]:
    cells = next(csv.reader([line.strip(" ")], delimiter=delimiter, skipinitialspace=True))
    return [cell.strip() for cell in cells]


def _data_rows(lines: list[str], header: Header) -> Iterator[_Row]:
    body = (
        "" if text.is_comment(line) else _DROP_FRAME.sub(rf"\1{_KEPT_SEMICOLON}", line.strip(" "))
        for line in lines[header.line :]
    )
    reader = csv.reader(body, delimiter=header.delimiter, skipinitialspace=True, strict=True)
    started = False
    try:
        for cells in reader:
            cells = [cell.strip().replace(_KEPT_SEMICOLON, ";") for cell in cells]
            is_units_row = not started and not any(re.search(r"\d", cell) for cell in cells)
            if any(cells) and not (is_units_row and _holds_units(cells, header)):
                started = True
                _check_width((header.line + reader.line_num, cells), header)
                yield header.line + reader.line_num, cells
    except csv.Error as error:
        raise InputError(
            f"line {header.line + reader.line_num}: not valid CSV ({error}); check its quotes"
        ) from None


def _holds_units(cells: list[str], header: Header) -> bool:
    """Whether a row of words gives units, and none that the header contradicts."""
    below = cells[header.column] if header.column < len(cells) else ""
    stated = columns.unit(below)
    if stated is None:
        return all(cell in ("", "-") or columns.unit(cell) for cell in cells)
    return stated == columns.unit(header.names[header.column])


def _check_width(row: _Row, header: Header) -> None:
    line, cells = row
    whole = Cell(line, header.delimiter.join(cells))
    spare = cells[len(header.names) :]
    # A label may spill over; a number that does may be the second half of a decimal comma.
    spills_safely = not any(is_value(cell) for cell in cells[header.column + 1 :])
    if any(spare) and not spills_safely:
        raise whole.error("has more cells than the header; quote those that hold the separator")
    if header.delimiter == ";" and len(cells) < len(header.names) and ";" in "".join(cells):
        raise whole.error("could hold a drop-frame timecode or two cells; separate with commas")


def _column(
    rows: list[_Row], header: Header, index: int, timeline: Timeline, unit: Unit | None = None
) -> list[int]:
    cells = [Cell(line, row[index] if index < len(row) else "") for line, row in rows]
    unit = unit or columns.unit(header.names[index])
    return frames_of(cells, unit, timeline, decimal_comma=header.delimiter == ";")


def _shot_list(rows: list[_Row], header: Header, timeline: Timeline) -> Truth:
    """The CSV of `scan`. A `start_frame` that was moved out of its transition makes a cut."""
    if not rows:
        raise InputError("the list has no shots; export it again")
    at_start, at_end, at_kind, *at_ends = (header.find(name) or 0 for name in _SHOT_COLUMNS)
    starts = _column(rows, header, at_start, timeline)
    kinds = ["".join(cells[at_kind : at_kind + 1]).lower() for _, cells in rows]
    found = {cut.start: cut for cut in cuts_at(starts)}
    for row, start, kind in zip(rows, starts, kinds, strict=True):
        if kind in KINDS and kind != "cut":
            first, last = (_column([row], header, at, timeline, "frames")[0] for at in at_ends)
            if first <= start <= last:
                found[start] = Transition(KINDS[kind], first, last)
    transitions = tuple(found[start] for start in sorted(found))
    if not 0 < starts[0] == min(starts) or kinds[0]:
        return Truth(transitions)
    end = max(_column(rows, header, at_end, timeline))  # nothing opens the first shot of a range
    return Truth(transitions[1:], ((0, starts[0]),), first_frame=starts[0], end_frame=end)


def _scene_list(rows: list[_Row], header: Header, timeline: Timeline) -> Truth:
    """PySceneDetect's starts count from 1 and its ends are inclusive."""
    if not rows:
        raise InputError("the scene list has no scenes; export it again")
    starts = _column(rows, header, header.column, timeline)
    # A list with a frame 0 can only count from 0.
    base = min(1, *starts)
    starts = [start - base for start in starts]
    ends = header.find("end frame")
    end = None if ends is None else max(_column(rows, header, ends, timeline))
    times = [*(_time(row, header, "start") for row in rows), _time(rows[-1], header, "end")]
    known = [time for time in times if time is not None]
    if timeline.exact is not None and end is not None and len(known) == len(times):
        *starts, end = true_frames([*starts, end], known, timeline.exact)
    first, *cuts = sorted(starts)
    truth = Truth(cuts_at(cuts), end_seconds=times[-1] if starts == sorted(starts) else None)
    if first > 0:
        # Nothing is known about the part before a list that was started late.
        return replace(truth, unscored=((0, first),), first_frame=first, end_frame=end)
    return replace(truth, frames=end)


def _time(row: _Row, header: Header, edge: str) -> Fraction | None:
    cells = dict(enumerate(row[1]))
    seconds, clock = (header.find(f"{edge} {name}") for name in ("time seconds", "timecode"))
    if seconds not in cells or clock not in cells:
        return None
    return agreed_time(cells[seconds], cells[clock])
