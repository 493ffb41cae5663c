"""A configuration file for SvtAv1EncApp's -c, which holds more keyframes than an argument."""

from typing import TextIO

from mbstats.base.model import Result
from mbstats.export.svt_av1 import frame_list


def write(result: Result, file: TextIO) -> None:
    file.write("# For CRF or CQP: SVT-AV1 forces no keyframes with VBR.\n")
    file.write("# Use a recent SVT-AV1: version 1.4 reads only 255 characters of the list.\n")
    file.write(f"ForceKeyFrames : {frame_list(result)}\n")
