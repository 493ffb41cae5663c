"""The value of SVT-AV1's --force-key-frames."""

from typing import TextIO

from mbstats.base.model import Result
from mbstats.export.shots import keyframe_shots


def write(result: Result, file: TextIO) -> None:
    print(",".join(f"{shot.start}f" for shot in keyframe_shots(result)), file=file)
