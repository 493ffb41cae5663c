"""WebVTT chapters."""

import math
from fractions import Fraction
from typing import TextIO

from mbstats.base.model import Result, Video
from mbstats.base.timecode import format_clock
from mbstats.export.shots import chapters


def write(result: Result, file: TextIO) -> None:
    file.write("WEBVTT\n")
    for number, (title, start, end) in enumerate(chapters(result), 1):
        file.write(f"\n{number}\n{cue_times(result.video, start, end)}\n{title}\n")


def cue_times(video: Video, start: Fraction, end: Fraction) -> str:
    """On a browser's clock, from times that count from the start of the container."""
    return " --> ".join(_cue_time(video.origin_seconds + time) for time in (start, end))


def _cue_time(seconds: Fraction) -> str:
    """Rounded up: at a time just before a frame, a player still shows the frame before."""
    milliseconds = math.ceil(seconds * 1000)
    # Browsers hold a time as a double and cut it to microseconds, so 4.071 becomes 4.070999.
    if int(milliseconds / 1000 * 10**6) < math.floor(seconds * 10**6):
        milliseconds += 1
    return format_clock(Fraction(milliseconds, 1000))
