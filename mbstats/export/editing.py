"""A result as an editing program counts: in even frames, from the file's own timecode."""

from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path, PurePath
from typing import TextIO
from urllib.parse import urlsplit
from xml.etree.ElementTree import Element, indent, tostring

from mbstats.base.inputs import Input
from mbstats.base.model import Result, Transition
from mbstats.base.text import one_line
from mbstats.export.shots import opened_shots
from mbstats.media.location import is_url
from mbstats.results.header import Header, editors_header


@dataclass(frozen=True)
class Marker:
    """A gradual transition. A finished video has no spare frames to make a real one from."""

    name: str
    start: int
    end: int


@dataclass(frozen=True)
class Clip:
    name: str
    start: int
    end: int
    offset: int  # in the timeline, where the shots of a selection follow one another
    marker: Marker | None


@dataclass(frozen=True)
class Edit:
    """Positions in the video count frames from timecode 00:00:00:00."""

    name: str
    url: str
    header: Header
    size: tuple[int, int]  # upright, as is the aspect
    pixel_aspect: Fraction
    end: int
    clips: list[Clip]

    @property
    def record_start(self) -> int:
        """Where a timeline starts whose times are those of the video."""
        return self.clips[0].start if self.clips else self.header.timecode.start

    @property
    def length(self) -> int:
        return sum(clip.end - clip.start for clip in self.clips)


def edit_of(result: Result, header: Header | None = None) -> Edit:
    video, header = result.video, header or editors_header(result.video)
    position = header.timecode.position

    def marker(opening: Transition | None, start: int) -> Marker | None:
        if opening is None or opening.kind == "cut":
            return None
        first, end = (
            position(t or Fraction(0)) for t in (opening.start_seconds, opening.end_seconds)
        )
        # A marker shows only within its own clip, so it is where the shots part.
        return Marker(f"{opening.kind}, {end - first} frames", start, max(start + 1, end))

    clips, offset = [], 0
    for number, shot, opening in opened_shots(result):
        if (start := position(shot.start_seconds)) < (end := position(shot.end_seconds)):
            clips.append(Clip(f"Shot {number}", start, end, offset, marker(opening, start)))
            offset += end - start
    size, aspect = (video.width, video.height), header.pixel_aspect
    if header.is_sideways:
        size, aspect = (video.height, video.width), 1 / aspect
    name, url = _name_and_url(video.path)
    return Edit(name, url, header, size, aspect, position(video.duration_seconds), clips)


def write_xml(root: Element, file: TextIO) -> None:
    indent(root)
    file.write(f'<?xml version="1.0" encoding="UTF-8"?>\n<!DOCTYPE {root.tag}>\n')
    # Character references keep it valid whatever the encoding of `file`.
    print(tostring(root, "us-ascii").decode(), file=file)


def _name_and_url(path: str) -> tuple[str, str]:
    if is_url(Input(path)):
        return one_line(PurePath(urlsplit(path).path).name), one_line(path)
    return one_line(PurePath(path).name), Path(path).absolute().as_uri()
