"""A list of frames or times with no named columns: one a line, or several along a line."""

import re
from dataclasses import dataclass
from itertools import pairwise

from mbstats.base.errors import InputError
from mbstats.results.lists import columns, series, text
from mbstats.results.lists.record import MAX_ENTRIES, ShotList, check_count
from mbstats.results.lists.ruler import Ruler
from mbstats.results.lists.values import (
    UNIT_WORDS,
    Cell,
    Unit,
    frames_of,
    is_time,
    is_value,
    unreadable,
)

_END = r"(?![^\s,;])"
_UNIT = f"(?:{'|'.join(UNIT_WORDS)})"
# A separator parts tokens unless one of the first five forms claims it.
_TOKEN = re.compile(
    rf"""
    "[^"]*"
    | \d\d?(?::\d\d:|;\d\d;)\d\d;\d\d{_END}           # drop-frame
    | \d+(?::\d\d){{1,2}},\d{{3}}{_END}                 # a subtitle's clock time
    | \d+,\d+\ ?s{_END}                                 # seconds with a decimal comma
    | [\d.]+\ {_UNIT}{_END}
    | [^\s,;]+
    """,
    re.VERBOSE | re.IGNORECASE,
)
# Between semicolons, a comma inside a number is a decimal mark.
_SEMICOLON_TOKEN = re.compile(r"\d[\d:]*,\d+(?![^\s;])|" + _TOKEN.pattern, _TOKEN.flags)
_TRAILING_COMMENT = re.compile(r"(?<=\s)(?:#|//).*")
_BROKEN_VALUE = re.compile(r"[-+.\u2212]?\d|(?:nan|-?inf|infinity|n/a|null)$|#", re.IGNORECASE)
# A value with a slip in it: O for 0, l for 1, any one other letter, or a digit beside a colon.
_MISTYPED = re.compile(r"(?=.*\d)[\W\dOolI]*\w?[\W\dOolI]*(?:m?s|f)?$|.*\w:\d\w")
_MAX_LINE_CHARACTERS = 16 * MAX_ENTRIES


@dataclass(frozen=True)
class _Line:
    """A line's values, the text before the first of them, and the words of its labels."""

    whole: Cell
    values: list[Cell]
    lead: str
    words: list[str]


def read(lines: list[str], ruler: Ruler) -> ShotList:
    parsed = [
        _parse_line(number, line)
        for number, line in enumerate(lines, 1)
        if not text.is_comment(line) and not text.is_blank(line)
    ]
    first = next((index for index, line in enumerate(parsed) if line.values), len(parsed))
    titles, rows = parsed[:first], parsed[first:]
    above = lines[: rows[0].whole.line - 1] if rows else lines
    _check_titles(titles, rows)
    if not rows and (titles or _stated_unit(above)):
        last = max(number for number, line in enumerate(lines, 1) if not text.is_blank(line))
        raise series.no_rows(titles[-1].whole if titles else Cell(last, lines[last - 1]))
    for row in rows:
        _check_row(row, rows[0])
    cells = [cell for row in rows for cell in row.values]
    check_count(len(cells))
    _check_is_no_table(rows)
    heading = next((line for line in reversed(above) if not text.is_blank(line)), "")
    unit, has_semicolons = _stated_unit(above), any(";" in row.whole.text for row in rows)
    if columns.is_length(heading):
        return series.of_lengths(cells, unit, ruler, has_semicolons)
    frames = frames_of(cells, unit, ruler, has_semicolons)
    if columns.may_number_rows(heading) and frames[:3] in ([0, 1, 2], [1, 2], [1, 2, 3]):
        raise cells[0].error("only numbers the rows; add a column 'frame' or 'seconds'")
    if series.are_lengths(frames, ruler):
        return series.of_lengths(cells, unit, ruler, has_semicolons, is_guess=True)
    if len(cells) > len(rows):
        _check_ascending(cells, frames)
    return series.of_cuts(cells, frames, ruler)


def _parse_line(number: int, line: str) -> _Line:
    """A value counts at the start of a cell or after another value; the 2 of `take 2` does not."""
    whole = Cell(number, _TRAILING_COMMENT.sub("", line).strip())
    if len(line) > _MAX_LINE_CHARACTERS:
        raise whole.error("is too long a line; write one cut a line")
    has_semicolons = re.search(r"(?<!:\d\d:\d\d);|;(?!\d\d)", whole.text)
    values: list[Cell] = []
    words: list[str] = []
    lead, position, in_label = "", 0, False
    for match in (_SEMICOLON_TOKEN if has_semicolons else _TOKEN).finditer(whole.text):
        token = match[0].strip('" ')
        in_label = in_label and not whole.text[position : match.start()].strip(" ")
        position = match.end()
        if is_time(token) or (is_value(token) and not in_label):
            lead = lead if values else whole.text[: match.start()]
            values.append(Cell(number, token))
        elif token:
            words.append(token)
            in_label = True
    return _Line(whole, values, lead.strip(' \t,;"'), words)


def _check_titles(titles: list[_Line], rows: list[_Line]) -> None:
    """Refuse a line above the list that may be a mistyped entry."""
    if titles and not rows and columns.best([titles[-1].whole.text]) is None:
        raise unreadable(titles[-1].whole)
    for above, title in zip([None, *titles], titles, strict=False):
        touches_list = bool(rows) and title.whole.line == rows[0].whole.line - 1
        may_be_entry = touches_list or len(title.words) == 1
        if may_be_entry and any(_BROKEN_VALUE.match(word) for word in title.words):
            raise unreadable(title.whole)
        if may_be_entry and title.words and columns.best([title.whole.text]) is None:
            # Where the list has its values: after a label, or first.
            word = title.words[-1 if rows and rows[0].lead else 0]
            is_headed = above and len(title.words) == 1 and columns.rank(above.whole.text)
            if _MISTYPED.match(word[:100]) or is_headed:
                raise unreadable(title.whole)


def _check_row(row: _Line, first: _Line) -> None:
    if not row.values:
        raise unreadable(row.whole)
    if bool(row.lead) != bool(first.lead):
        odd = row if row.lead else first
        raise odd.whole.error("has words before its value, unlike other lines; start it with #")
    if row.words and len(row.values) > 1:
        raise _may_be_table(row)
    if row.words and _BROKEN_VALUE.match(row.words[0]):
        raise unreadable(Cell(row.whole.line, row.words[0]))
    if len(row.words) == 2 and row.words[0] in ("-", "->", "to") and is_value(row.words[1]):
        raise row.whole.error(
            "is a range; give the new shot's first frame alone, or only ranges, two or more"
        )


def _check_is_no_table(rows: list[_Line]) -> None:
    """Pairs on several lines may be start and end, number and frame, or decimal commas."""
    if len(rows) > 1 and max(len(row.values) for row in rows) == 2:
        raise _may_be_table(next(row for row in rows if len(row.values) == 2))


def _may_be_table(row: _Line) -> InputError:
    return row.whole.error(
        "could be several cuts, a table's row or one number; write one cut a line, "
        "or add a header that names the 'frame', 'seconds' or 'timecode' column"
    )


def _check_ascending(cells: list[Cell], frames: list[int]) -> None:
    """Values that share a line are a list only if they rise: `12,5` is more likely a decimal."""
    for cell, (before, frame) in zip(cells[1:], pairwise(frames), strict=True):
        if frame < before:
            raise cell.error(
                "is earlier than the value before it, so this may be a table or a decimal comma; "
                "write one cut a line, with a decimal point"
            )


def _stated_unit(above: list[str]) -> Unit | None:
    """The unit that the nearest heading names, or a comment that is nothing but a heading."""
    for line in reversed(above):
        if (not text.is_comment(line) or columns.best([line]) is not None) and (
            unit := columns.unit(line)
        ):
            return unit
    return None
