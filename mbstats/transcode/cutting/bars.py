"""Finds the picture inside black bars.

A bar is a black margin that ends in a straight edge. A night scene or a title on black has margins
without an edge, and gets the bars that the shots around it show.
"""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mbstats.transcode.cutting.recipe import Box

Gray = NDArray[np.uint8]  # from 0 for black to 255 for white

BLACK = 10  # FFmpeg's cropdetect takes the same level for black
LIT = 24  # above a codec's ringing in a bar
MOST_LIT_SHARE = 0.02  # of a bar's line
EDGE_SHARE = 0.4  # of the picture's first line must be lit, to show an edge
EDGE_LINES = 3  # scaling and coding blur an edge over so many
THINNEST = 2
# Of the frame's two sides, that a picture fills. Scope in an upright frame has 0.23 and 1.
LEAST_SHARES = (0.2, 0.5)


class Margin(NamedTuple):
    lines: int
    has_edge: bool


Margins = tuple[Margin, ...]  # at the left, right, top and bottom


def margins_of(frames: Sequence[Gray]) -> Margins:
    """What is black in all these frames of one shot."""
    gray = np.maximum.reduce(frames)
    rows, columns = _lit_lines(gray), _lit_lines(gray.T)
    height, width = gray.shape
    if not rows or not columns:
        return tuple(Margin(lines, False) for lines in (width, width, height, height))
    lesser, greater = sorted((len(rows) / height, len(columns) / width))
    if lesser < LEAST_SHARES[0] or greater < LEAST_SHARES[1]:
        black = (columns.start, width - columns.stop, rows.start, height - rows.stop)
        return tuple(Margin(lines, False) for lines in black)
    across, down = gray[rows.start : rows.stop].T, gray[:, columns.start : columns.stop]
    return (
        *(_margin(across, columns.start), _margin(across[::-1], len(across) - columns.stop)),
        *(_margin(down, rows.start), _margin(down[::-1], len(down) - rows.stop)),
    )


def _lit_lines(lines: Gray) -> range:
    is_lit = (lines.mean(1) > BLACK) | ((lines > LIT).mean(1) > MOST_LIT_SHARE)
    lit = np.flatnonzero(is_lit)
    return range(int(lit[0]), int(lit[-1]) + 1) if len(lit) else range(0)


def _margin(lines: Gray, black: int) -> Margin:
    if black < THINNEST:
        return Margin(0, True)
    near = lines[black - 1 : black + EDGE_LINES].astype(np.int16)
    rise = near[-1] - lines[max(0, black - EDGE_LINES)]
    steepest = int(np.diff(near.mean(1)).argmax())
    return Margin(black + steepest, bool((rise > BLACK).mean() >= EDGE_SHARE))


def picture_areas(shots: Sequence[Margins], width: int, height: int) -> list[Box]:
    """For shots of one video."""
    if not shots:
        return []
    sides = list(zip(*shots, strict=True))
    left, right, top, bottom = (_bars(side, sides[at ^ 1]) for at, side in enumerate(sides))
    boxes = (
        Box(x, y, width - x - after, height - y - below)
        for x, after, y, below in zip(left, right, top, bottom, strict=True)
    )
    return [box if min(box.width, box.height) > 0 else Box(0, 0, width, height) for box in boxes]


def _bars(side: Sequence[Margin], opposite: Sequence[Margin]) -> list[int]:
    """Without an edge of its own, a bar mirrors the opposite one, or else is the commonest."""
    usual = [lines for lines, _ in Counter(m.lines for m in side if m.has_edge).most_common()]

    def bar(own: Margin, other: Margin) -> int:
        if own.has_edge:
            return own.lines
        guesses = [other.lines] * other.has_edge + usual
        return next((lines for lines in guesses if lines <= own.lines + EDGE_LINES), 0)

    return list(map(bar, side, opposite))
