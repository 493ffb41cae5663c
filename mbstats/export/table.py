"""The table that people read. It is laid out here, since rich takes long to load and to draw."""

import textwrap
from collections.abc import Iterator
from functools import partial
from typing import TextIO

from mbstats.base.inputs import Input
from mbstats.base.model import Motion, Result, Transition, Video
from mbstats.base.text import BOLD, CYAN, DIM, MAGENTA, YELLOW, Style
from mbstats.base.timecode import format_clock
from mbstats.export import strip, summary
from mbstats.export.shots import camera_move, one_line, opened_shots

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
GAP = "  "
PLAIN_WIDTH = 80  # of the strip, where the output has no edge
WIDEST_STRIP = 120
DOUBTFUL = 0.7  # a confidence below this is coloured, to draw the eye

_Cell = tuple[str, str]  # text and colour


def write(result: Result, file: TextIO) -> None:
    file.write(format_table(result, Style.of(file)))


def paragraph(style: Style, text: str, code: str) -> list[str]:
    lines = textwrap.wrap(one_line(text), style.width or len(text) or 1)
    return [style.paint(line, code) for line in lines]


def title(video: Video) -> str:
    facts = f"{video.codec}, {video.width}x{video.height}, {float(video.frame_rate):.5g} frames/s"
    return f"{Input(video.path).name}: {facts}"


def format_table(result: Result, style: Style) -> str:
    said = partial(paragraph, style)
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


def _rows(result: Result, style: Style) -> Iterator[str]:
    rows = [[(heading, BOLD) for heading in HEADINGS]]
    for number, shot, opening in opened_shots(result):
        times = map(format_clock, (shot.start_seconds, shot.end_seconds))
        plain = (*times, str(shot.start), str(shot.end - shot.start))
        facts = [(text, "") for text in (*plain, *_motion(shot.motion))]
        rows.append([(str(number), DIM), *facts, *_opening(opening)])
    widths = _widths(rows, style.width)
    for row in rows:
        cells = [
            style.paint(text.rjust(widths[name]) if name in NUMBERS else text, code)
            + " " * (0 if name in NUMBERS else widths[name] - len(text))
            for name, (text, code) in zip(HEADINGS, row, strict=True)
            if name in widths
        ]
        yield GAP.join(cells).rstrip()


def _motion(motion: Motion | None) -> tuple[str, ...]:
    if motion is None:
        return ("",) * 4
    speed = f"{motion.speed:.3f}" if motion.speed else ""
    return camera_move(motion), speed, f"{motion.activity:.3f}", f"{motion.object_activity:.3f}"


def _opening(transition: Transition | None) -> list[_Cell]:
    if transition is None:
        return [("", "")] * 3
    length = summary.counted(transition.end - transition.start, "frame")
    return [
        ("cut", CYAN) if transition.kind == "cut" else (f"{transition.kind}, {length}", MAGENTA),
        (f"{transition.confidence:.2f}", YELLOW if transition.confidence < DOUBTFUL else ""),
        (one_line(transition.reason), DIM),
    ]


def _widths(rows: list[list[_Cell]], room: int | None) -> dict[str, int]:
    """Of the columns that have something to show, and fit."""
    widths = {
        name: max(len(text) for text, _ in column)
        for name, column in zip(HEADINGS, zip(*rows, strict=True), strict=True)
        if any(text for text, _ in column[1:])
    }
    for name in DISPENSABLE:
        if room is not None and sum(widths.values()) + len(GAP) * (len(widths) - 1) > room:
            widths.pop(name, None)
    return widths
