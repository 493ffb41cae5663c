"""The timeline under the table: a line of characters that spans the video."""

from collections import Counter
from fractions import Fraction
from itertools import groupby

from mbstats.base.model import Result
from mbstats.base.text import CYAN, DIM, MAGENTA, Style
from mbstats.base.timecode import format_clock

# A shot, a cut, a gradual transition, then bars of rising height.
_UNICODE, _ASCII = "─┃▒▁▂▃▄▅▆▇█", "-|/.:=+*#%@"
# With more transitions than this share of the cells, marks would run together, so bars count them.
CROWDED = 0.5


def draw(result: Result, width: int, style: Style) -> list[str]:
    """The strip, and a line with its two ends and its key."""
    start, end = result.shots[0].start_seconds, result.shots[-1].end_seconds
    shot, cut, gradual, *bars = list(_UNICODE if style.unicode else _ASCII)

    def cell(seconds: Fraction | None) -> int:
        share = float((seconds or 0) - start) / (float(end - start) or 1)
        return min(max(int(share * width), 0), width - 1)

    cells = [(shot, DIM)] * width
    if len(result.transitions) > CROWDED * width:
        counts = Counter(cell(each.start_seconds) for each in result.transitions)
        most = max(counts.values())
        for place, count in counts.items():
            cells[place] = bars[(count * len(bars) - 1) // most], CYAN
        key = f"{bars[-1]} {most:,} transition{'s' * (most > 1)}"
    else:
        for each in sorted(result.transitions, key=lambda each: each.kind == "cut"):
            for place in range(cell(each.start_seconds), cell(each.end_seconds) + 1):
                cells[place] = (cut, CYAN) if each.kind == "cut" else (gradual, MAGENTA)
        key = f"{cut} cut  {gradual} gradual" if result.transitions else ""
    strip = "".join(
        style.paint(mark * len(list(run)), code) for (mark, code), run in groupby(cells)
    )
    return [strip, style.paint(_axis(format_clock(start), key, format_clock(end), width), DIM)]


def _axis(start: str, key: str, end: str, width: int) -> str:
    room = width - len(start) - len(end)
    if room < 1:
        return end.rjust(width)
    return start + (key if len(key) + 4 <= room else "").center(room) + end
