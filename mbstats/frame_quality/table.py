"""A video's quality as people read it: the spans, a strip of the scores, and a summary."""

from itertools import pairwise
from statistics import fmean
from typing import TextIO

from mbstats.base.text import BOLD, DIM, YELLOW, Style, counted, table
from mbstats.base.timecode import format_clock
from mbstats.export.table import PLAIN_WIDTH, WIDEST_STRIP, title
from mbstats.frame_quality import Quality

HEADINGS = ("Fault", "Start", "End", "First frame", "Frames", "Score")
UNICODE_BARS, ASCII_BARS = "▁▂▃▄▅▆▇█", "_.:-=+*#"  # from a score of -1 to one of 1
MOST_CHANGES_LISTED = 20


def write_table(quality: Quality, file: TextIO) -> None:
    style = Style.of(file)
    said = style.paragraph
    parts = (
        said(title(quality.video), BOLD),
        _rows(quality, style),
        _strip(quality, style),
        said(_findings(quality), BOLD) + said(_scene_changes(quality), DIM),
    )
    file.write("\n\n".join("\n".join(lines) for lines in parts if lines) + "\n")


def _rows(quality: Quality, style: Style) -> list[str]:
    rows = []
    for span in quality.spans:
        times = map(format_clock, (span.start_seconds, span.end_seconds))
        numbers = str(span.start), str(span.end - span.start), f"{span.score:.2f}"
        rows.append((span.kind, *times, *numbers))
    return table(HEADINGS, rows, style, right=HEADINGS[3:])


def _strip(quality: Quality, style: Style) -> list[str]:
    """Each character shows the mean score of its frames."""
    count, width = len(quality.scores), min(style.width or PLAIN_WIDTH, WIDEST_STRIP)
    bars = UNICODE_BARS if style.unicode else ASCII_BARS
    cells = []
    for start, end in pairwise(place * count // width for place in range(width + 1)):
        score = fmean(quality.scores[start : max(end, start + 1)])
        bar = bars[min(int((score + 1) / 2 * len(bars)), len(bars) - 1)]
        cells.append(style.paint(bar, YELLOW if score < 0 else DIM))
    left, right = (format_clock(quality.seconds(n)) for n in (quality.first_frame, quality.frames))
    return ["".join(cells), style.paint(f"{left} {right.rjust(width - len(left) - 1)}", DIM)]


def _findings(quality: Quality) -> str:
    faulty = covered = 0
    for span in quality.spans:
        faulty += max(0, span.end - max(span.start, covered))
        covered = max(covered, span.end)
    frames, mean = counted(len(quality.scores), "frame"), f"mean score {fmean(quality.scores):.2f}"
    if not faulty:
        return f"no fault in {frames}, {mean}"
    share = faulty / len(quality.scores)
    return f"{counted(len(quality.spans), 'fault')} in {faulty:,} of {frames} ({share:.1%}), {mean}"


def _scene_changes(quality: Quality) -> str:
    changes = quality.scene_changes
    text = counted(len(changes), "scene change")
    listed = [
        *map(str, changes[:MOST_CHANGES_LISTED]),
        *["..."] * (len(changes) > MOST_CHANGES_LISTED),
    ]
    return f"{text}, at frame {', '.join(listed)}" if changes else text
