"""FFmetadata chapters. Titles are made here and hold no text that would need escaping."""

from math import lcm
from typing import TextIO

from mbstats.base.model import Result
from mbstats.export.shots import chapters

FINEST = 10**9  # ticks a second; FFmpeg's time bases are 32-bit


def write(result: Result, file: TextIO) -> None:
    listed = list(chapters(result))
    # Exact if possible: a player errs at a time that is too early, and -ss at one too late.
    ticks = min(FINEST, lcm(1000, *{time.denominator for _, *times in listed for time in times}))
    file.write(";FFMETADATA1\n")
    for title, start, end in listed:
        file.write(
            f"\n[CHAPTER]\nTIMEBASE=1/{ticks}\n"
            f"START={round(start * ticks)}\nEND={round(end * ticks)}\ntitle={title}\n"
        )
