"""Aegisub's keyframe list."""

from typing import TextIO

from mbstats.base.model import Result
from mbstats.export.shots import edges


def write(result: Result, file: TextIO) -> None:
    file.write("# keyframe format v1\nfps 0\n")
    file.writelines(f"{frame}\n" for frame in edges(result))
