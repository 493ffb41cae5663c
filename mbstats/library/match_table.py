"""The matches of a search, as a table for people."""

import os
from collections.abc import Iterable
from fractions import Fraction
from typing import TextIO

from mbstats.base.text import DIM, Style, counted, table
from mbstats.base.timecode import format_clock
from mbstats.library.searching import Match

HEADINGS = ("Shot", "Start", "Seconds", "Opens with", "Camera", "Activity", "Quality", "Video")
NUMBERS = {"Shot", "Seconds", "Activity", "Quality"}


def write_table(matches: Iterable[Match], file: TextIO) -> None:
    """The path comes last and whole, so that it can be copied."""
    style, here = Style.of(file), _working_folder()
    rows = [_cells(match, here) for match in matches]
    for line in table(HEADINGS, rows, style, right=NUMBERS):
        print(line, file=file)
    total = counted(len(rows), "shot") if rows else "no shot matches"
    print("\n" * bool(rows) + style.paint(total, DIM), file=file)


def camera_move(match: Match) -> str:
    return " ".join(filter(None, (match.camera, match.direction)))


def start_clock(match: Match) -> str:
    return format_clock(Fraction(match.start_seconds))


def _cells(match: Match, here: str) -> tuple[str, ...]:
    return (
        str(match.shot),
        start_clock(match),
        f"{match.length_seconds:.2f}",
        match.transition or "",
        camera_move(match),
        "" if match.activity is None else f"{match.activity:.3f}",
        "" if match.quality is None else f"{match.quality:.2f}",
        match.path.removeprefix(here),
    )


def _working_folder() -> str:
    try:
        return os.path.join(os.getcwd(), "")  # noqa: PTH109, PTH118
    except OSError:  # it was deleted
        return ""
