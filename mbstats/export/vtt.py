"""WebVTT chapters."""

import math
from fractions import Fraction
from typing import TextIO

from mbstats.export.shots import chapters
from mbstats.model import Result
from mbstats.timecode import format_clock


def write(result: Result, file: TextIO) -> None:
    file.write("WEBVTT\n")
    for number, (title, start, end) in enumerate(chapters(result), 1):
        file.write(f"\n{number}\n{cue_time(start)} --> {cue_time(end)}\n{title}\n")


def cue_time(seconds: Fraction) -> str:
    """Rounded up: at a time just before a frame, a player still shows the frame before."""
    return format_clock(Fraction(math.ceil(seconds * 1000), 1000))
