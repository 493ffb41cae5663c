"""A result as an editing program counts: in even frames, from the file's own timecode."""

import warnings
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path, PurePath
from urllib.parse import urlsplit

from mbstats.base.errors import InputError, VideoWarning
from mbstats.base.inputs import STDIN, Input
from mbstats.base.model import Result, Transition, Video
from mbstats.base.text import one_line
from mbstats.base.timecode import has_drop_frame, parse_smpte
from mbstats.export.shots import opened_shots
from mbstats.media.container import open_container
from mbstats.media.location import is_url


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
    marker: Marker | None


@dataclass(frozen=True)
class Edit:
    """Every position counts frames at `rate` from timecode 00:00:00:00."""

    name: str
    url: str
    rate: Fraction
    drop_frame: bool
    has_audio: bool
    start: int
    end: int
    clips: list[Clip]


def edit_of(result: Result) -> Edit:
    video = result.video
    origin, drop_frame, has_audio = _read_header(video)

    def position(seconds: Fraction | None) -> int:
        """By time and not by number, since editors lay uneven frames onto an even grid."""
        assert seconds is not None  # a result's transitions have their times
        return origin + round(seconds * video.frame_rate)

    def marker(opening: Transition | None, start: int) -> Marker | None:
        if opening is None or opening.kind == "cut":
            return None
        # A marker shows only within its own clip, so it is where the shots part.
        length = position(opening.end_seconds) - position(opening.start_seconds)
        end = max(start + 1, position(opening.end_seconds))
        return Marker(f"{opening.kind}, {length} frames", start, end)

    clips = [
        Clip(f"Shot {number}", start, end, marker(opening, start))
        for number, shot, opening in opened_shots(result)
        if (start := position(shot.start_seconds)) < (end := position(shot.end_seconds))
    ]
    name, url = _name_and_url(video.path)
    end = position(video.duration_seconds)
    return Edit(name, url, video.frame_rate, drop_frame, has_audio, origin, end, clips)


def _name_and_url(path: str) -> tuple[str, str]:
    if is_url(Input(path)):
        return one_line(PurePath(urlsplit(path).path).name), one_line(path)
    return one_line(PurePath(path).name), Path(path).absolute().as_uri()


def _read_header(video: Video) -> tuple[int, bool, bool]:
    """The first frame's timecode in frames, whether it is drop-frame, and if there is sound."""
    source, label, has_audio = Input(video.path), None, False
    try:
        if video.path == STDIN or not Path(video.path).is_file():
            raise InputError(f"{source.name} cannot be opened again")
        with open_container(source) as container:
            has_audio = bool(container.streams.audio)
            tags = [each.metadata for each in (*container.streams, container)]
        labels = (text for each in tags for key, text in each.items() if key.lower() == "timecode")
        if label := next(labels, None):
            return parse_smpte(label, video.frame_rate), ";" in label, has_audio
    except InputError as error:
        message = f"timecodes start at zero, not at the video's own: {error}"
        warnings.warn(message, VideoWarning, stacklevel=2)
    return 0, has_drop_frame(video.frame_rate), has_audio
