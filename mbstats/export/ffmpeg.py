"""The value of FFmpeg's -force_key_frames, which takes the first frame at or after a time."""

import math
from fractions import Fraction
from typing import TextIO

from mbstats.base.model import Result
from mbstats.export.shots import keyframes
from mbstats.results.header import read_header

MICROSECONDS = 10**6  # FFmpeg reads no finer time


def write(result: Result, file: TextIO) -> None:
    video = result.video
    start = video.offset_seconds + read_header(video).decoder_delay / video.frame_rate
    times = (start + time for time in keyframes(result).values())
    print(",".join(_not_after(time, video.frame_rate) for time in times), file=file)


def _not_after(seconds: Fraction, rate: Fraction) -> str:
    """By default FFmpeg moves a frame to the nearest tick of the frame rate, perhaps earlier."""
    earliest = min(seconds, round(seconds * rate) / rate)
    whole, part = divmod(math.floor(earliest * MICROSECONDS), MICROSECONDS)
    return f"{whole}.{part:06d}"
