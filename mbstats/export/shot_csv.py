"""CSV: a row a shot, with the transition that opens it."""

import csv
from typing import TextIO

from mbstats.export.shots import one_line, opened_shots
from mbstats.model import Result
from mbstats.timecode import format_clock

HEADER = (
    *("shot", "start_frame", "end_frame", "length_frames", "start_seconds", "end_seconds"),
    *("start_timecode", "end_timecode", "clean_start_frame", "clean_end_frame"),
    *("transition", "transition_start", "transition_end", "confidence", "reason"),
)


def write(result: Result, file: TextIO) -> None:
    rows = csv.DictWriter(file, HEADER, lineterminator="\n")
    rows.writeheader()
    for number, shot, opening in opened_shots(result):
        times = shot.start_seconds, shot.end_seconds
        cells: list[object] = [number, shot.start, shot.end, shot.end - shot.start]
        cells += [f"{float(time):.6f}" for time in times]
        cells += [*map(format_clock, times), shot.clean_start, shot.clean_end]
        if opening is not None:
            cells += [opening.kind, opening.start, opening.end, f"{opening.confidence:.4f}"]
            cells.append(_inert(opening.reason))
        rows.writerow(dict(zip(HEADER, cells, strict=False)))


def _inert(text: str) -> str:
    """A spreadsheet would run a cell that starts like a formula."""
    text = one_line(text).strip()
    return f"'{text}" if text.startswith(("=", "+", "-", "@")) else text
