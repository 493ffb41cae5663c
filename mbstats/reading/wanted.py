"""The frames that a caller asked for."""

import operator
import sys
from bisect import bisect_left
from collections.abc import Iterable, Sequence

from mbstats.base.errors import UsageError
from mbstats.media.source import Source


class Wanted:
    """Frame numbers in ascending order, each once. None means all. A range is never spelt out."""

    def __init__(self, numbers: Iterable[int] | None) -> None:
        self.is_all = numbers is None
        self.numbers: Sequence[int]
        if numbers is None:
            self.numbers = range(sys.maxsize)
        elif isinstance(numbers, range) and numbers.step > 0:
            self.numbers = numbers
        else:
            self.numbers = sorted(set(map(operator.index, numbers)))
        if self.numbers and self.numbers[0] < 0:
            raise UsageError(f"frames count from 0, so there is no frame {self.numbers[0]}")
        self.stop = self.numbers[-1] + 1 if self.numbers else 0

    def __contains__(self, number: object) -> bool:
        return (
            isinstance(number, int)
            and 0 <= number < self.stop
            and self.first_from(number) == number
        )

    def first_from(self, number: int) -> int:
        """The first wanted frame that is not before `number`, which must be below `stop`."""
        return number if self.is_all else self.numbers[bisect_left(self.numbers, number)]

    def check_within(self, source: Source, frames: int) -> None:
        """Call at the end of the video."""
        if not self.is_all and self.stop > frames:
            missing = self.first_from(frames)
            raise source.fail(f"there is no frame {missing}; the last is {frames - 1}")
