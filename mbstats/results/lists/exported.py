"""The lists of `scan --format` that are no table: for encoders, for players and for people.

Each reader gives None for lines that are not in its form.
"""

import re
from fractions import Fraction
from itertools import pairwise

from mbstats.base.model import Transition
from mbstats.results.lists import ranges, text
from mbstats.results.lists.record import KINDS, ShotList, Span, around, cuts_at, selection
from mbstats.results.lists.ruler import Ruler
from mbstats.results.lists.values import Cell, amounts_of, frames_of

_NUMBER = r"([0-9]{1,18})"
_PAIR = re.compile(rf"{_NUMBER}\s+{_NUMBER}")
_QP_LINE = re.compile(rf"{_NUMBER}\s+([IiKPBb])(?:\s+-?\d+)?")
_FFMPEG_TIMES = re.compile(r"\d+\.\d{6}(?:,\d+\.\d{6})*")
_SVT_SETTING = re.compile(r"ForceKeyFrames\s*:\s*(\S+)")
_CHAPTER_SETTING = re.compile(rf"(TIMEBASE|START|END)={_NUMBER}(?:/(?!0){_NUMBER})?")
_CUE = re.compile(r"(\S+)\s+-->\s+(\S+).*")
_SHOT_ROW = re.compile(rf"\d+\s+[\d:.]{{12,}}\s+[\d:.]{{12,}}\s+{_NUMBER}\s+{_NUMBER}\b(.*)")
GRADUAL = re.compile(r"\b(dissolve|fade|wipe),\s([\d,]{1,9})(?<=\d)\sframes?")


def read(lines: list[str], ruler: Ruler) -> ShotList | None:
    cells = [Cell(number, line.strip()) for number, line in enumerate(lines, 1)]
    cells = [cell for cell in cells if not text.is_blank(cell.text)]
    if not cells:
        return None
    if cells[0].text.upper().startswith(";FFMETADATA"):
        return _chapters(cells, ruler)
    if cells[0].text.lower().startswith("# keyframe format"):  # Aegisub's
        return _cuts([cell for cell in cells[1:] if not cell.text.startswith("fps")], ruler)
    if not (cells := [cell for cell in cells if not text.is_comment(cell.text)]):
        return None
    readers = (_cues, _shot_table, _qpfile, _ffmpeg_times, _svt_av1, _transnet)
    return next(filter(None, (each(cells, ruler) for each in readers)), None)


def _cuts(cells: list[Cell], ruler: Ruler) -> ShotList:
    return ShotList(cuts_at(frames_of(cells, "frames", ruler)))


def _matches(pattern: re.Pattern[str], cells: list[Cell]) -> list[tuple[Cell, re.Match[str]]]:
    return [(cell, match) for cell in cells if (match := pattern.fullmatch(cell.text))]


def _qpfile(cells: list[Cell], ruler: Ruler) -> ShotList | None:
    rows = _matches(_QP_LINE, cells)
    keyframes = [Cell(cell.line, match[1]) for cell, match in rows if match[2] in "IiK"]
    return _cuts(keyframes, ruler) if keyframes and len(rows) == len(cells) else None


def _svt_av1(cells: list[Cell], ruler: Ruler) -> ShotList | None:
    rows = _matches(_SVT_SETTING, cells)
    values = [Cell(cell.line, value) for cell, match in rows for value in match[1].split(",")]
    return _cuts(values, ruler) if values else None


def _ffmpeg_times(cells: list[Cell], ruler: Ruler) -> ShotList | None:
    if len(cells) > 1 or not _FFMPEG_TIMES.fullmatch(cells[0].text):
        return None
    values = [Cell(cells[0].line, value) for value in cells[0].text.split(",")]
    start = ruler.video.offset_seconds + ruler.header.decoder_delay / ruler.video.frame_rate
    return ShotList(cuts_at(ruler.frame(t - start) for t in amounts_of(values, "seconds", ruler)))


def _transnet(cells: list[Cell], ruler: Ruler) -> ShotList | None:
    """A first and a last frame a line, with gradual transitions between the lines."""
    spans = [(int(match[1]), int(match[2])) for _, match in _matches(_PAIR, cells)]
    edges = [frame for span in spans for frame in span]
    if len(spans) < len(cells) or edges != sorted(edges):
        return None
    if len(spans) == 1:  # any other pair is two cuts
        return ShotList(()) if edges == [0, ruler.frames - 1] else None
    steps = [(before[1], after[0]) for before, after in pairwise(spans)]
    if any(last == first for last, first in steps):  # so the ends are not inclusive
        return ranges.chosen(spans, ruler)
    if not (edges[0] == 0 or edges[-1] == ruler.frames - 1 or ranges.ends_are_inclusive(spans)):
        return None
    found = [Transition("dissolve" if b > a + 1 else "cut", a + 1, b) for a, b in steps]
    if gradual := [each for each in found if each.kind != "cut"]:
        ruler.notes.append(
            f"its gaps, the first from {gradual[0].start} to {gradual[0].end}, are read as gradual "
            "transitions, as TransNetV2 means them; to leave them out, head it with: first last"
        )
    return selection([(edges[0], ruler.ending(edges[-1] + 1))], found)


def _shot_table(cells: list[Cell], ruler: Ruler) -> ShotList | None:
    heads = [
        cell for cell in cells if re.match(r"Shot +Start +End +First frame +Frames", cell.text)
    ]
    if not heads:
        return None
    if len(heads) > 1:
        raise heads[1].error("begins the table of a second video; keep only one")
    rows = [match for _, match in _matches(_SHOT_ROW, cells)]
    openings = [
        around(KINDS[gradual[1]], int(row[1]), int(gradual[2].replace(",", "")))
        for row in rows
        if (gradual := GRADUAL.search(row[3]))
    ]
    return ranges.chosen(
        ((int(row[1]), int(row[1]) + int(row[2])) for row in rows), ruler, openings
    )


def _cues(cells: list[Cell], ruler: Ruler) -> ShotList | None:
    """WebVTT, on a browser's clock."""
    rows = _matches(_CUE, cells)
    if not rows or not cells[0].text.upper().startswith("WEBVTT"):
        return None
    times = amounts_of([Cell(c.line, t) for c, match in rows for t in match.groups()], None, ruler)
    start = ruler.video.origin_seconds + ruler.video.offset_seconds
    frames = [ruler.frame(time - start) for time in times]
    spans = list(zip(frames[::2], frames[1::2], strict=True))
    ranges.check_order([cell for cell, _ in rows], spans)
    return ranges.chosen(spans, ruler)


def _chapters(cells: list[Cell], ruler: Ruler) -> ShotList:
    """FFmetadata, on the container's clock."""
    chapters: dict[Cell, dict[str, Fraction]] = {}
    settings: dict[str, Fraction] = {}
    for cell in cells:
        if cell.text.startswith("["):
            settings = {"TIMEBASE": Fraction(1, 10**9)}  # FFmpeg's default
            if cell.text.upper() == "[CHAPTER]":
                chapters[cell] = settings
        elif match := _CHAPTER_SETTING.fullmatch(cell.text.upper()):
            settings[match[1]] = Fraction(int(match[2]), int(match[3] or 1))
        elif cell.text.upper().startswith("TIMEBASE="):
            raise cell.error("is no time base; write one such as TIMEBASE=1/1000")
    spans: list[Span] = []
    for cell, settings in chapters.items():
        if not {"START", "END"} <= set(settings):
            raise cell.error("needs a START and an END, each a whole number")
        start, end = (
            ruler.frame(settings[name] * settings["TIMEBASE"] - ruler.video.offset_seconds)
            for name in ("START", "END")
        )
        spans.append((start, end))
    ranges.check_order(list(chapters), spans)
    return ranges.chosen(spans, ruler)
