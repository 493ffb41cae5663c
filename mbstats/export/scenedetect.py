"""PySceneDetect's scene list: starts count from 1, and ends are inclusive."""

import csv
from fractions import Fraction
from typing import TextIO

from mbstats.base.model import Result
from mbstats.base.timecode import format_clock
from mbstats.export.shots import edges

HEADER = (
    "Scene Number",
    *("Start Frame", "Start Timecode", "Start Time (seconds)"),
    *("End Frame", "End Timecode", "End Time (seconds)"),
    *("Length (frames)", "Length (timecode)", "Length (seconds)"),
)


def write(result: Result, file: TextIO) -> None:
    rows = csv.writer(file, lineterminator="\n")
    _, *cuts = map(format_clock, edges(result).values())
    rows.writerows([["Timecode List:", *cuts], HEADER])
    for number, shot in enumerate(result.shots, 1):
        start = _cells(shot.start + 1, shot.start_seconds)
        length = _cells(shot.end - shot.start, shot.end_seconds - shot.start_seconds)
        rows.writerow([number, *start, *_cells(shot.end, shot.end_seconds), *length])


def _cells(frames: int, seconds: Fraction) -> tuple[int, str, str]:
    return frames, format_clock(seconds), f"{float(round(seconds, 3)):.3f}"
