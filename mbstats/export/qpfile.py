"""The qpfile of x264 and x265: an IDR picture at each shot's start, at the encoder's own QP."""

from typing import TextIO

from mbstats.base.model import Result
from mbstats.export.shots import keyframe_shots


def write(result: Result, file: TextIO) -> None:
    file.writelines(f"{shot.start} I -1\n" for shot in keyframe_shots(result))
