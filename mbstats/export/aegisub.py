"""Aegisub's keyframe list."""

from typing import TextIO

from mbstats.base.model import Result


def write(result: Result, file: TextIO) -> None:
    file.write("# keyframe format v1\nfps 0\n")
    file.writelines(f"{shot.start}\n" for shot in result.shots)
