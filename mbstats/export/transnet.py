"""TransNetV2's scenes: first and last frame, with gradual transitions in the gaps."""

from typing import TextIO

from mbstats.base.model import Result


def write(result: Result, file: TextIO) -> None:
    for shot in result.shots:
        # A shot between two transitions that touch has no clean frame, and keeps one all the same.
        first = min(shot.clean_start, shot.end - 1)
        file.write(f"{first} {max(first, shot.clean_end - 1)}\n")
