"""How a caller names a video."""

import os
from dataclasses import KW_ONLY, dataclass
from fractions import Fraction

from mbstats.base.errors import UsageError

STDIN = "-"
ZIP_START = b"PK\x03\x04"  # of saved statistics
USUAL_PIXEL_FORMAT = "yuv420p"
NEEDS_SIZE = "a pixel format is for raw YUV, which needs its size too (--size WIDTHxHEIGHT)"
MAX_SIDE = 16896
MAX_AREA = 8192 * 8192
SIZE_LIMITS = f"1 to {MAX_SIDE} pixels a side, and 8192x8192 in area"


@dataclass(frozen=True)
class Input:
    """A video, with what it cannot say for itself. Wherever one is taken, a plain path does too.

    `path` is a file, a URL, "-" for standard input, or a folder of numbered pictures; with
    `sequence`, a pattern such as "shot-%04d.png". `stream` counts the video streams from 0. `fps`
    is for what states no rate. `size` and `pixel_format` describe raw YUV.
    """

    path: str | os.PathLike[str]
    _: KW_ONLY
    stream: int | None = None
    fps: Fraction | float | None = None
    size: tuple[int, int] | None = None
    pixel_format: str = USUAL_PIXEL_FORMAT
    sequence: bool = False

    def __post_init__(self) -> None:
        if not os.fspath(self.path):
            raise UsageError("the video's name is empty")
        if self.fps is not None and not 0.01 <= self.fps <= 10_000:
            raise UsageError(f"the frame rate must be from 0.01 to 10000, not {self.fps}")
        if self.stream is not None and self.stream < 0:
            raise UsageError(f"video streams count from 0, so there is no {self.stream}")
        if self.size is not None and (min(self.size) < 1 or is_too_large(*self.size)):
            raise UsageError(size_limit(*self.size))
        if self.size is None and self.pixel_format != USUAL_PIXEL_FORMAT:
            raise UsageError(NEEDS_SIZE)
        if self.size is not None and self.sequence:
            raise UsageError("a size is for raw YUV; pictures state their own")

    @property
    def name(self) -> str:
        """What messages call it."""
        path = os.fspath(self.path)
        return "standard input" if path == STDIN else path

    @property
    def rate(self) -> Fraction | None:
        """`fps` as an exact number; 29.97 and its kin mean the NTSC rates."""
        if self.fps is None:
            return None
        rate = Fraction(self.fps).limit_denominator(1001)
        ntsc = Fraction(round(rate) * 1000, 1001)
        return ntsc if rate.denominator > 1 and abs(rate - ntsc) < 0.005 else rate


InputLike = Input | str | os.PathLike[str]


def as_input(video: InputLike) -> Input:
    return video if isinstance(video, Input) else Input(video)


def is_too_large(width: int, height: int) -> bool:
    return max(width, height) > MAX_SIDE or width * height > MAX_AREA


def size_limit(width: int, height: int) -> str:
    return f"a picture of {width}x{height} is outside the limits: {SIZE_LIMITS}"
