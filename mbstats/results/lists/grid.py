"""Finds the header of a table in text, and parts its rows into cells."""

import csv
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from mbstats.base.errors import InputError
from mbstats.results.lists import columns, series, text
from mbstats.results.lists.ruler import Ruler
from mbstats.results.lists.values import Cell, Unit, frames_of, is_value

_HEADER_SEARCH_LINES = 50
_MAX_HEADER_CHARACTERS = 10_000
_DELIMITERS = "\t;, "
# An unquoted drop-frame timecode holds a semicolon, which must not part it.
_DROP_FRAME = re.compile(r"(?<![\d:])(\d\d:\d\d:\d\d);(?=\d\d(?![\d:.]))")
_RANGE = re.compile(r"\s*(\d[\w:;.]{0,40}) ?(?:-{1,2}>?|\u2013| to ) ?(\d[\w:;.]{0,40})(?:\s|$)")
_KEPT_SEMICOLON = "\ue000"

_Row = tuple[int, list[str]]


@dataclass(frozen=True)
class Grid:
    """Rows under named columns, each with the number of its line, or of whatever `noun` says."""

    names: list[str]
    rows: list[_Row]
    decimal_comma: bool = False
    noun: str = "line"
    above: Sequence[str] = ()  # the lines before the header

    def find(self, name: str) -> int | None:
        plain = list(map(columns.plain, self.names))
        return plain.index(name) if name in plain else None

    def has(self, *names: str) -> bool:
        return None not in map(self.find, names)

    def cells(self, column: int | str) -> list[Cell]:
        """Empty ones, where a row is short or there is no such column."""
        at = self.find(column) if isinstance(column, str) else column
        return [
            Cell(line, row[at] if at is not None and at < len(row) else "", self.noun)
            for line, row in self.rows
        ]

    def texts(self, column: int | str) -> list[str]:
        return [cell.text for cell in self.cells(column)]

    def frames(self, column: int | str, ruler: Ruler, unit: Unit | None = None) -> list[int]:
        unit = unit or columns.unit(column if isinstance(column, str) else self.names[column])
        return frames_of(self.cells(column), unit, ruler, self.decimal_comma)


@dataclass(frozen=True)
class Header:
    """`line` counts from 1, and `column` is the one that holds the positions."""

    line: int
    delimiter: str
    names: list[str]
    column: int


def find_grid(lines: list[str]) -> Grid | None:
    """The header is the row of several names, one of which is a column of positions or lengths."""
    candidates = [
        header
        for number, line in enumerate(lines[:_HEADER_SEARCH_LINES], 1)
        if len(line) <= _MAX_HEADER_CHARACTERS and (header := _as_header(number, line))
        if _fits_first_row(header, lines)
    ]
    if not candidates:
        return _dashed_ranges(lines)
    # A row of group names or units beside the real header has fewer names.
    header = max(candidates, key=lambda header: len(set(header.names) - {""}))
    if not (rows := list(_data_rows(lines, header))):
        raise series.no_rows(Cell(header.line, lines[header.line - 1]))
    return Grid(header.names, rows, header.delimiter == ";", above=lines[: header.line - 1])


def _dashed_ranges(lines: list[str]) -> Grid | None:
    """Lines such as `0:10 - 0:25 street` need no header."""
    rows = []
    for number, line in enumerate(lines, 1):
        if (match := _RANGE.match(line)) and all(map(is_value, match.groups())):
            rows.append((number, list(match.groups())))
        elif not (text.is_blank(line) or text.is_comment(line)) and (
            rows or re.search(r"\d", line)
        ):
            return None
    if len(rows) < 2:
        return None
    unit = next(filter(None, map(columns.unit, reversed(lines[: rows[0][0] - 1]))), "")
    return Grid([f"start {unit}", f"end {unit}"], rows)


def _as_header(number: int, line: str) -> Header | None:
    delimiter = next((each for each in _DELIMITERS if each in line.strip(" #")), None)
    if delimiter is None or (delimiter == " " and text.is_comment(line)):
        return None
    names = _split(line, delimiter)
    # "start frame" is one name, whereas "shot frame" is two.
    if delimiter == " " and columns.best([line]) == columns.best(names[:1]) == 0:
        return None
    # NumPy writes its header as a comment; a comment with spaces in its cells is prose.
    is_comment = text.is_comment(line) and names[0] != "#"  # which heads the rows' numbers
    if is_comment and any(" " in name.lstrip("# ") for name in names):
        return None
    column = columns.best(names)
    if column is None or any(is_value(name.partition(" ")[0]) for name in names):
        return None
    return Header(number, delimiter, names, column)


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
