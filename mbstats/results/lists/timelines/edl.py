"""A CMX 3600 list. OpenTimelineIO's adapter knows neither midnight nor drop-frame markers."""

import re
from contextlib import suppress
from fractions import Fraction

from mbstats.base.errors import InputError
from mbstats.base.timecode import Timecode, has_drop_frame
from mbstats.results.lists.grid import Grid
from mbstats.results.lists.record import ShotList
from mbstats.results.lists.ruler import Ruler
from mbstats.results.lists.timelines.edit import Clip, Edit, shots_of
from mbstats.results.lists.values import Cell

INDEX_COLUMNS = ("source in", "record in", "record out")
_LABEL = r"\d\d[:;]\d\d[:;]\d\d[:;.]\d{2,3}"
_EVENT = re.compile(
    rf"\d+\s+(?P<reel>\S+)\s+(?P<channels>\S+)\s+(?P<effect>C|D|W\d+|K ?[BO]?)\s+"
    rf"(?:(?P<frames>\d{{1,6}})\s+)?(?P<labels>{_LABEL}(?:\s+{_LABEL}){{3}})",
    re.IGNORECASE,
)
_NAME = re.compile(r"\*\s*(FROM CLIP NAME|TO CLIP NAME|SOURCE FILE):\s*(.+)", re.IGNORECASE)
_MARKER = re.compile(rf"\*\s*LOC:\s*{_LABEL}\s+\w+\s+(.+)", re.IGNORECASE)
_PICTURE = re.compile(r"V|^B$", re.IGNORECASE)  # B is both picture and sound


def read(lines: list[str], ruler: Ruler) -> ShotList | None:
    """None if there is no event."""
    cells = [Cell(number, line.strip()) for number, line in enumerate(lines, 1)]
    if not (first := next((cell for cell in cells if _EVENT.match(cell.text)), None)):
        return None
    modes = [line.upper() for line in lines[: first.line] if line.upper().startswith("FCM:")]
    is_drop = ";" in first.text or ("NON" not in modes[0] if modes else None)
    if is_drop and not has_drop_frame(ruler.video.frame_rate):
        raise InputError("this is for another video: it is drop-frame, which this rate has not")
    edit, timecode = Edit(drop_frame=is_drop), ruler.timecode(is_drop)
    latest: list[Clip] = []  # the clips of the latest event: two for a dissolve, none for sound
    number = ""
    for cell in cells:
        if event := _EVENT.match(cell.text):
            latest = latest if cell.text.split()[0] == number else []
            number = cell.text.split()[0]
            if _PICTURE.search(event["channels"]):
                latest.append(_add(edit, event, cell, timecode))
        elif latest and cell.text.startswith("M2 "):
            latest[-1].is_retimed = True
        elif re.match(r"\w+\s.*\d:\d\d.*\d:\d\d.*\d:\d\d", cell.text[:200]):
            raise cell.error("is no event of an EDL; correct it")
        elif latest and (name := _NAME.fullmatch(cell.text)):
            latest[0 if name[1].upper().startswith("FROM") else -1].source = name[2]
        elif latest and (marker := _MARKER.fullmatch(cell.text)):
            latest[-1].markers.append(marker[1])
    return shots_of(edit, ruler)


def read_index(grid: Grid, ruler: Ruler) -> ShotList:
    """The same events as a table, as in the edit index of DaVinci Resolve."""
    is_drop = any(";" in text for text in grid.texts("record in")) or None
    edit, timecode = Edit(drop_frame=is_drop), ruler.timecode(is_drop)
    columns = (*INDEX_COLUMNS, "name", "v")
    for *labels, name, track in zip(*map(grid.cells, columns), strict=True):
        if not track.text.upper().startswith("A"):
            edit.clips.append(_clip(name.text, labels, timecode))
            edit.clips[-1].track = int(re.sub(r"\D", "", track.text)[:3] or 0)
    return shots_of(edit, ruler)


def _add(edit: Edit, event: re.Match[str], cell: Cell, timecode: Timecode) -> Clip:
    source_in, _, *record = (Cell(cell.line, label) for label in event["labels"].split())
    clip, effect = _clip(event["reel"], [source_in, *record], timecode), event["effect"].upper()
    clip.track = int(effect in ("K", "KO", "K O"))  # a key lies over its background
    edit.clips.append(clip)
    if effect[0] in "DW" and event["frames"]:
        end = clip.record_in + int(event["frames"]) / timecode.rate
        edit.blends.append(("wipe" if effect[0] == "W" else "dissolve", clip.record_in, end))
    return clip


def _clip(source: str, labels: list[Cell], timecode: Timecode) -> Clip:
    """`labels` are the source's start, and the record's start and end."""
    try:
        start, end = (timecode.count(cell.text.replace(".", ":")) for cell in labels[1:])
    except InputError as error:
        raise InputError(f"line {labels[1].line}: {error}") from None
    if (length := (end - start) % timecode.day) > timecode.day // 2 and end < start:
        raise labels[2].error("ends the event before it starts; correct it")
    source_in = Fraction(-1)  # another source may have another rate, and then lies nowhere here
    with suppress(InputError):
        source_in = timecode.count(labels[0].text.replace(".", ":")) / timecode.rate
    return Clip(source, source_in, start / timecode.rate, length / timecode.rate)
