"""CSV: a row a shot, with the transition that opens it."""

import csv
from collections.abc import Iterator
from typing import TextIO

from mbstats.base.model import COMPASS, Motion, Result
from mbstats.base.text import one_line
from mbstats.base.timecode import format_clock
from mbstats.export.shots import has_motion, opened_shots

HEADER = (
    *("shot", "start_frame", "end_frame", "length_frames", "start_seconds", "end_seconds"),
    *("start_timecode", "end_timecode", "clean_start_frame", "clean_end_frame"),
    *("transition", "transition_start", "transition_end", "confidence", "reason"),
)
MOTION_HEADER = (
    *("activity", "camera", "direction", "speed", "object_activity"),
    *(f"share_{heading}" for heading in COMPASS),
)
# Read back, the CSV is a selection only if it has this: the frames left out after each shot.
GAP_COLUMN = "gap_frames"


def write(result: Result, file: TextIO) -> None:
    header = HEADER + MOTION_HEADER * has_motion(result) + (GAP_COLUMN,) * bool(result.gaps)
    writer = csv.DictWriter(file, header, extrasaction="ignore", lineterminator="\n")
    writer.writeheader()
    gaps = {gap.start: len(gap) for gap in result.gaps}
    for shot, row in zip(result.shots, rows(result), strict=True):
        writer.writerow(row | {GAP_COLUMN: gaps.get(shot.end, 0)})


def rows(result: Result) -> Iterator[dict[str, object]]:
    for number, shot, opening in opened_shots(result):
        times = shot.start_seconds, shot.end_seconds
        cells: list[object] = [number, shot.start, shot.end, shot.end - shot.start]
        cells += [f"{float(time):.6f}" for time in times]
        cells += [*map(format_clock, times), shot.clean_start, shot.clean_end]
        if opening is not None:
            cells += [opening.kind, opening.start, opening.end, f"{opening.confidence:.4f}"]
            cells.append(_inert(opening.reason))
        yield dict(zip(HEADER, cells, strict=False)) | _motion_cells(shot.motion)


def _motion_cells(motion: Motion | None) -> dict[str, object]:
    if motion is None:
        return {}
    numbers = (motion.activity, motion.speed, motion.object_activity, *motion.directions)
    activity, *rest = (f"{number:.4f}" for number in numbers)
    return dict(
        zip(MOTION_HEADER, (activity, motion.camera, motion.direction, *rest), strict=False)
    )


def _inert(text: str) -> str:
    """A spreadsheet would run a cell that starts like a formula."""
    text = one_line(text).strip()
    return f"'{text}" if text.startswith(("=", "+", "-", "@")) else text
