"""The qpfile of x264 and x265: an IDR picture at each shot's start, at the encoder's own QP.

No type in it makes x265 write an IDR in an open GOP: that takes --no-open-gop.
"""

from typing import TextIO

from mbstats.base.model import Result
from mbstats.export.shots import keyframes


def write(result: Result, file: TextIO) -> None:
    file.writelines(f"{frame} I -1\n" for frame in keyframes(result))
