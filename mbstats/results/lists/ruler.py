"""The video that a list is read for: where its times and timecodes fall, and what it is called."""

import os
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from pathlib import PureWindowsPath
from typing import TypeVar

from mbstats.base.errors import InputError
from mbstats.base.model import Video
from mbstats.base.timecode import Timecode
from mbstats.media.timeline import Timeline
from mbstats.results.header import Header, read_header
from mbstats.results.lists.record import SLACK_FRAMES

T = TypeVar("T")


@dataclass
class Ruler:
    video: Video
    frames: int
    frame_at: Callable[[Fraction], int]  # the frame that starts nearest to a time
    timeline: Timeline | None = None  # where the video itself has been read
    notes: list[str] = field(default_factory=list)  # what was guessed or ignored

    def frame(self, place: int | Fraction) -> int:
        """An int is a frame already, and a Fraction is seconds."""
        return place if isinstance(place, int) else self.frame_at(max(place, Fraction(0)))

    def ending(self, frame: int) -> int:
        """An end that is just past the video's is the video's."""
        return self.frames if 0 < frame - self.frames <= SLACK_FRAMES else frame

    @cached_property
    def header(self) -> Header:
        return read_header(self.video)

    def timecode(self, drop_frame: bool | None) -> Timecode:
        """The video's own start, counted as a list counts; None where the list does not say."""
        own = self.header.timecode
        if drop_frame is None:
            drop_frame = own.drop_frame and self.header.has_timecode
        counting = replace(own, drop_frame=drop_frame)
        return replace(counting, start=counting.count(own.label(own.start)))

    def elapsed(self, times: Iterable[Fraction], start: Fraction, day: Fraction) -> list[Fraction]:
        """The seconds from `start` to each time of day; none unless the video lasts so long."""
        found = [(time - start) % day for time in times]
        return found if self.frame(max(found)) <= self.frames + SLACK_FRAMES else []

    def is_named(self, path: str, *, by_stem: bool = False) -> bool:
        theirs, ours = _plain(path), _plain(self.video.path)
        return theirs.stem == ours.stem if by_stem else theirs.name == ours.name

    def own(self, rows: Sequence[T], paths: Sequence[str]) -> list[T]:
        """Of rows that each name a video, those of this one: by its path, or else by its name."""
        listed = list(dict.fromkeys(paths))
        here = _plain(os.path.realpath(self.video.path))
        named = [path for path in listed if self.is_named(path)]
        same = [
            path for path in listed if "\0" not in path and _plain(os.path.realpath(path)) == here
        ]
        chosen = same or named or listed
        if not same and len(chosen) > 1:
            raise InputError(
                f"it lists {len(listed):,} videos, and does not tell which is {self.video.path}; "
                "keep only the rows of that one"
            )
        if listed and not (same or named):
            self.notes.append(f"it names another video, {listed[0]}, and is used all the same")
        return [row for row, path in zip(rows, paths, strict=True) if path in chosen]


def _plain(path: str) -> PureWindowsPath:
    """A list may come from another system: either slash parts it, and case does not count."""
    return PureWindowsPath(unicodedata.normalize("NFKC", path).casefold())
