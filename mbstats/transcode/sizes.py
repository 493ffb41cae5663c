"""What `--resize` asks for. The CLI reads this at start-up, so PyAV stays out."""

import re
from fractions import Fraction
from typing import NamedTuple, Self

from mbstats.base.errors import UsageError
from mbstats.base.inputs import is_too_large, size_limit


class Size(NamedTuple):
    """A side of -n is free: it keeps the picture's shape, and is a multiple of n."""

    width: int
    height: int
    may_turn: bool = False  # the two change places for an upright picture

    @classmethod
    def of(cls, given: str | tuple[int, int]) -> Self:
        text = (given if isinstance(given, str) else "{}x{}".format(*given)).strip().lower()
        if short := re.fullmatch(r"([0-9]{1,6})p", text):
            size = cls(-2, int(short[1]), may_turn=True)
        elif sides := re.fullmatch(r"(-?[0-9]{1,6})[x:](-?[0-9]{1,6})", text):
            size = cls(int(sides[1]), int(sides[2]))
        else:
            size = cls(0, 0)
        if 0 in size[:2] or max(size[:2]) < 0:
            raise UsageError(f"--resize is such as 320x240, 320x-2, -2x240 or 256p, not {given!r}")
        if is_too_large(abs(size.width), abs(size.height)):
            raise UsageError(size_limit(size.width, size.height))
        return size

    @property
    def has_free_side(self) -> bool:
        return min(self.width, self.height) < 0

    def for_shape(self, shape: Fraction) -> tuple[int, int]:
        """`shape` is the picture's width over its height, as it is shown."""
        width, height = (self.height, self.width) if self.may_turn and shape < 1 else self[:2]
        if width < 0:
            width = _nearest(height * shape, -width)
        elif height < 0:
            height = _nearest(width / shape, -height)
        if is_too_large(width, height):
            raise UsageError(size_limit(width, height))
        return width, height


def _nearest(side: Fraction, step: int) -> int:
    """A half goes up, as in FFmpeg."""
    return max(1, int(side / step + Fraction(1, 2))) * step
