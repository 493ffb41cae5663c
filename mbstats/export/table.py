"""The table of shots that people read."""

from typing import TextIO

from mbstats.base.inputs import Input
from mbstats.base.model import Motion, Result, Transition, Video
from mbstats.base.text import (
    BOLD,
    CYAN,
    DIM,
    MAGENTA,
    YELLOW,
    Cell,
    Style,
    counted,
    table,
)
from mbstats.base.timecode import format_clock
from mbstats.export import strip, summary
from mbstats.export.shots import camera_move, opened_shots

HEADINGS = (
    *("Shot", "Start", "End", "First frame", "Frames"),
    *("Camera", "Speed", "Activity", "Objects"),
    *("Opens with", "Confidence", "Reason"),
)
NUMBERS = {"Shot", "First frame", "Frames", "Speed", "Activity", "Objects", "Confidence"}
# The order in which a narrow terminal loses columns.
DISPENSABLE = (
    *("Reason", "End", "Frames", "Confidence", "First frame", "Opens with"),
    *("Objects", "Speed", "Activity"),
)
PLAIN_WIDTH = 80  # of the strip, where the output has no edge
WIDEST_STRIP = 120
DOUBTFUL = 0.7  # a confidence below this is coloured, to draw the eye


def write(result: Result, file: TextIO) -> None:
    file.write(format_table(result, Style.of(file)))


def title(video: Video) -> str:
    facts = f"{video.codec}, {video.width}x{video.height}, {float(video.frame_rate):.5g} frames/s"
    return f"{Input(video.path).name}: {facts}"


def format_table(result: Result, style: Style) -> str:
    said = style.paragraph
    lines = [
        *said(title(result.video), BOLD),
        "",
        *_rows(result, style),
        "",
        *strip.draw(result, min(style.width or PLAIN_WIDTH, WIDEST_STRIP), style),
        "",
        *said(summary.findings(result), BOLD),
        *said(summary.method(result), DIM),
        *said(summary.damage(result), YELLOW),
    ]
    return "\n".join(lines) + "\n"


def _rows(result: Result, style: Style) -> list[str]:
    rows = [
        (
            Cell(str(number), DIM),
            *map(format_clock, (shot.start_seconds, shot.end_seconds)),
            *(shot.start, shot.end - shot.start),
            *_motion(shot.motion),
            *_opening(opening),
        )
        for number, shot, opening in opened_shots(result)
    ]
    return table(HEADINGS, rows, style, right=NUMBERS, dispensable=DISPENSABLE)


def _motion(motion: Motion | None) -> tuple[str, ...]:
    if motion is None:
        return ("",) * 4
    speed = f"{motion.speed:.3f}" if motion.speed else ""
    return camera_move(motion), speed, f"{motion.activity:.3f}", f"{motion.object_activity:.3f}"


def _opening(transition: Transition | None) -> list[Cell]:
    if transition is None:
        return [Cell("")] * 3
    kind, length = transition.kind, counted(transition.end - transition.start, "frame")
    return [
        Cell(kind, CYAN) if kind == "cut" else Cell(f"{kind}, {length}", MAGENTA),
        Cell(f"{transition.confidence:.2f}", YELLOW if transition.confidence < DOUBTFUL else ""),
        Cell(transition.reason, DIM),
    ]
