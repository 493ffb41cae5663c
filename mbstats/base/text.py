"""Text for people: tables, colours and counts. Not by rich, which is slow to load and to draw."""

import locale
import os
import shutil
import textwrap
from collections.abc import Container, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self, TextIO

# Select Graphic Rendition codes of ECMA-48.
BOLD, DIM, YELLOW, MAGENTA, CYAN = "1", "2", "33", "35", "36"
GAP = "  "


@dataclass(frozen=True)
class Style:
    """What the place that text goes to can show."""

    width: int | None = None  # a file or a pipe has no edge
    color: bool = False
    unicode: bool = False

    @classmethod
    def of(cls, file: TextIO) -> Self:
        # Python writes UTF-8 even in the C locale, whose terminal may not read it.
        encodings = (getattr(file, "encoding", None) or "utf-8", locale.getencoding())
        unicode = all(name.lower().replace("-", "") == "utf8" for name in encodings)
        if not file.isatty():
            return cls(unicode=unicode)
        color = not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"
        return cls(shutil.get_terminal_size().columns, color, unicode)

    def paint(self, text: str, code: str) -> str:
        return f"\x1b[{code}m{text}\x1b[0m" if self.color and code and text.strip() else text

    def paragraph(self, text: str, code: str) -> list[str]:
        lines = textwrap.wrap(one_line(text), self.width or len(text) or 1)
        return [self.paint(line, code) for line in lines]


PLAIN = Style()


class Cell(NamedTuple):
    text: str
    color: str = ""


def table(
    head: Sequence[str],
    rows: Iterable[Sequence[object]],
    style: Style = PLAIN,
    *,
    right: Container[str] = (),
    dispensable: Iterable[str] = (),
) -> list[str]:
    """The lines of a table. A value that is a Cell has a colour; an empty column is left out.

    The columns named in `right` are aligned right. A narrow terminal loses the `dispensable`
    ones, in that order.
    """
    body = ([c if isinstance(c, Cell) else Cell(str(c)) for c in row] for row in rows)
    columns = {
        name: [Cell(name, BOLD), *cells]
        for name, *cells in zip(head, *body, strict=True)
        if any(cell.text for cell in cells)
    }
    widths = {name: max(len(cell.text) for cell in cells) for name, cells in columns.items()}
    for name in dispensable:
        if style.width and sum(widths.values()) + len(GAP) * (len(widths) - 1) > style.width:
            widths.pop(name, None)

    def padded(name: str, cell: Cell) -> str:
        text = style.paint(one_line(cell.text), cell.color)
        room = " " * (widths[name] - len(cell.text))
        return room + text if name in right else text + room

    kept = [[padded(name, cell) for cell in columns[name]] for name in widths]
    return [GAP.join(cells).rstrip() for cells in zip(*kept, strict=True)]


def one_line(text: str) -> str:
    """Without line breaks, escape sequences, and all else that XML or a terminal cannot hold."""
    return "".join(character if character.isprintable() else " " for character in text)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
