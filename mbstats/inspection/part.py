"""The rows that lie between a start and an end."""

from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import Protocol, TypeVar

from mbstats.base.settings import Settings
from mbstats.base.timecode import Time, parse_time
from mbstats.media.source import Source
from mbstats.reading.span import ROUNDING


class Timed(Protocol):
    @property
    def frame(self) -> int: ...
    @property
    def time_seconds(self) -> Fraction: ...


Row = TypeVar("Row", bound=Timed)


def part_of(
    rows: Iterable[Row], start: Time | None, end: Time | None, source: Source
) -> Iterator[Row]:
    """Reads no further than `end`."""
    Settings(start=start, end=end)  # refuses what is no range
    first, last = parse_time(start or 0), None if end is None else parse_time(end)
    is_empty = True
    for row in rows:
        if last is not None and _has_reached(row, last):
            break
        if not is_empty or _has_reached(row, first):
            is_empty = False
            yield row
    if is_empty:
        raise source.fail("there is no frame in that range")


def _has_reached(row: Timed, place: int | Fraction) -> bool:
    return row.frame >= place if isinstance(place, int) else row.time_seconds >= place - ROUNDING
