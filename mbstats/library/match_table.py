"""The matches of a search, as a table for people."""

import os
from collections.abc import Iterable
from fractions import Fraction
from typing import TextIO

from mbstats.base.text import BOLD, DIM, Style
from mbstats.base.timecode import format_clock
from mbstats.export.shots import one_line
from mbstats.export.summary import counted
from mbstats.export.table import GAP
from mbstats.library.searching import Match

HEADINGS = ("Shot", "Start", "Seconds", "Opens with", "Camera", "Activity", "Quality", "Video")
NUMBERS = {"Shot", "Seconds", "Activity", "Quality"}


def write_table(matches: Iterable[Match], file: TextIO) -> None:
    """The path comes last and whole, so that it can be copied."""
    style, here = Style.of(file), _working_folder()
    rows = [_cells(match, here) for match in matches]
    columns = [
        _aligned(heading, cells)
        for heading, *cells in zip(HEADINGS, *rows, strict=True)
        if any(cells)
    ]
    for place, cells in enumerate(zip(*columns, strict=True)):
        print(style.paint(GAP.join(cells).rstrip(), BOLD * (place == 0)), file=file)
    total = counted(len(rows), "shot") if rows else "no shot matches"
    print("\n" * bool(rows) + style.paint(total, DIM), file=file)


def camera_move(match: Match) -> str:
    return " ".join(filter(None, (match.camera, match.direction)))


def start_clock(match: Match) -> str:
    return format_clock(Fraction(match.start_seconds))


def _cells(match: Match, here: str) -> tuple[str, ...]:
    cells = (
        str(match.shot),
        start_clock(match),
        f"{match.length_seconds:.2f}",
        match.transition or "",
        camera_move(match),
        "" if match.activity is None else f"{match.activity:.3f}",
        "" if match.quality is None else f"{match.quality:.2f}",
        match.path.removeprefix(here),
    )
    return tuple(map(one_line, cells))


def _aligned(heading: str, cells: list[str]) -> list[str]:
    width = max(map(len, (heading, *cells)))
    align = str.rjust if heading in NUMBERS else str.ljust
    return [align(text, width) for text in (heading, *cells)]


def _working_folder() -> str:
    try:
        return os.path.join(os.getcwd(), "")  # noqa: PTH109, PTH118
    except OSError:  # it was deleted
        return ""
