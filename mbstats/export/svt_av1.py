"""The value of SVT-AV1's --force-key-frames."""

import warnings
from typing import TextIO

from mbstats.base.errors import VideoWarning
from mbstats.base.model import Result
from mbstats.export.shots import keyframes

LONGEST_ARGUMENT = 2047  # characters; SvtAv1EncApp ignores a longer one without a word


def write(result: Result, file: TextIO) -> None:
    print(value := frame_list(result), file=file)
    if len(value) > LONGEST_ARGUMENT:
        message = (
            f"SVT-AV1 ignores a --force-key-frames of over {LONGEST_ARGUMENT:,} characters, and "
            f"this has {len(value):,}; use --format svt-av1-config, and give it that file with -c"
        )
        warnings.warn(message, VideoWarning, stacklevel=2)


def frame_list(result: Result) -> str:
    return ",".join(f"{frame}f" for frame in keyframes(result))
