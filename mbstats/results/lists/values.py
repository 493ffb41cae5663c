"""Turn written positions (frames, seconds, clock times, timecodes) into frame numbers."""

import re
from collections.abc import Sequence
from fractions import Fraction
from typing import Literal, NamedTuple

from mbstats.base import timecode
from mbstats.base.errors import InputError
from mbstats.results.lists.record import MAX_FRAME
from mbstats.results.lists.ruler import Ruler
from mbstats.results.lists.text import quoted

# "time" is a column that holds times but does not say in what.
Unit = Literal["frames", "seconds", "milliseconds", "minutes", "time"]

UNIT_WORDS: dict[str, Unit] = {
    **dict.fromkeys(("f", "frame", "frames"), "frames"),
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), "seconds"),
    **dict.fromkeys(("ms", "msec", "milliseconds"), "milliseconds"),
    **dict.fromkeys(("min", "mins", "minutes"), "minutes"),
}
_SECONDS_IN = {"seconds": Fraction(1), "milliseconds": Fraction(1, 1000), "minutes": Fraction(60)}

_QUANTITY = re.compile(
    rf"\+?(\d[\d.,]{{0,39}}(?<=\d)(?:e[+-]?\d\d?)?) ?({'|'.join(UNIT_WORDS)})?", re.ASCII | re.I
)
_PLAIN = re.compile(r"\d+(?:[.,]\d+)?(?:e[+-]?\d+)?")
_GROUPED = re.compile(r"([1-9]\d{0,2}([.,])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d+))?")


class Cell(NamedTuple):
    line: int
    text: str
    noun: str = "line"  # what `line` counts

    def error(self, problem: str) -> InputError:
        return InputError(f"{self.noun} {self.line}: {quoted(self.text)} {problem}")


def is_value(text: str) -> bool:
    return bool(_QUANTITY.fullmatch(text)) or is_time(text)


def is_time(text: str) -> bool:
    return timecode.is_clock(text) or timecode.is_smpte(text)


def amounts_of(
    cells: Sequence[Cell], unit: Unit | None, ruler: Ruler, decimal_comma: bool = False
) -> list[int | Fraction]:
    """Frames as ints and seconds as Fractions. Bare numbers are in `unit`, or judged together.

    `decimal_comma` says that the file's locale makes `1,200` a decimal.
    """
    if unit is None or unit == "time":
        unit = _unit_of_bare_numbers(cells, whole_means_frames=unit is None)
    counting = _counting(cells, ruler)
    amounts = [_amount(cell, unit, counting, decimal_comma) for cell in cells]
    for cell, amount in zip(cells, amounts, strict=True):
        if isinstance(amount, int) and amount > MAX_FRAME:
            raise cell.error(f"is past the last possible frame, {MAX_FRAME}; correct it")
        if isinstance(amount, Fraction) and amount * ruler.video.frame_rate > MAX_FRAME:
            raise cell.error("is later than any video ends; correct it")
    return amounts


def places_of(
    cells: Sequence[Cell], unit: Unit | None, ruler: Ruler, decimal_comma: bool = False
) -> list[int | Fraction]:
    """The same, with timecodes counted from the video's own, unless they lie before that."""
    places = amounts_of(cells, unit, ruler, decimal_comma)
    if (counting := _counting(cells, ruler)) and counting.start:
        times = {
            at: Fraction(places[at]) for at, c in enumerate(cells) if timecode.is_smpte(c.text)
        }
        start, day = counting.start / counting.rate, counting.day / counting.rate
        if min(times.values()) >= start or ruler.elapsed(times.values(), start, day):
            for at, time in times.items():
                places[at] = (time - start) % day
        else:
            own = counting.label(counting.start)
            ruler.notes.append(f"its timecodes are counted from zero, not from the video's {own}")
    return places


def frames_of(
    cells: Sequence[Cell], unit: Unit | None, ruler: Ruler, decimal_comma: bool = False
) -> list[int]:
    return list(map(ruler.frame, places_of(cells, unit, ruler, decimal_comma)))


def unreadable(cell: Cell) -> InputError:
    return cell.error(
        "is not a frame or a time; write 120, 12.5s, HH:MM:SS.mmm or HH:MM:SS:FF, "
        "or start the line with # to skip it"
    )


def _counting(cells: Sequence[Cell], ruler: Ruler) -> timecode.Timecode | None:
    """How the timecodes among the cells are counted, if there are any."""
    labels = [cell for cell in cells if timecode.is_smpte(cell.text)]
    dropping = next((cell for cell in labels if re.search(r";\d+$", cell.text)), None)
    if dropping and not timecode.has_drop_frame(rate := ruler.video.frame_rate):
        raise dropping.error(
            f"is drop-frame, but the video has {float(rate):g} frames/s; write HH:MM:SS:FF"
        )
    return ruler.timecode(True if dropping else None) if labels else None


def _unit_of_bare_numbers(cells: Sequence[Cell], whole_means_frames: bool) -> Unit:
    bare = [cell for cell in cells if (match := _QUANTITY.fullmatch(cell.text)) and not match[2]]
    bare = [cell for cell in bare if cell.text.strip("0.,")]
    marked = [cell for cell in bare if not cell.text.lstrip("+").isdigit()]
    if not bare or (whole_means_frames and not marked):
        return "frames"
    # 12.5 can only be seconds, whereas 12.0 and 1.200 could be frames.
    fractional = any(
        re.fullmatch(r"\d+[.,]0*[1-9]\d*", cell.text) and not _GROUPED.fullmatch(cell.text)
        for cell in marked
    )
    if fractional and (len(marked) == len(bare) or not whole_means_frames):
        return "seconds"
    raise (marked or bare)[0].error(
        "leaves it open whether the numbers are frames or seconds; "
        "head the list with 'frames' or 'seconds', or write 120f and 12.5s"
    )


def _amount(
    cell: Cell, unit: Unit, counting: timecode.Timecode | None, decimal_comma: bool
) -> int | Fraction:
    try:
        if counting and timecode.is_smpte(cell.text):
            return counting.count(cell.text) / counting.rate
        if timecode.is_clock(cell.text):
            return timecode.parse_clock(cell.text)
    except InputError as error:
        raise InputError(f"{cell.noun} {cell.line}: {error}") from None
    if not (match := _QUANTITY.fullmatch(cell.text.lower())):
        raise unreadable(cell)
    unit = UNIT_WORDS[match[2]] if match[2] else unit
    amount = _number(cell, match[1], unit, decimal_comma)
    if unit != "frames":
        return amount * _SECONDS_IN[unit]
    if amount.denominator != 1:
        raise cell.error("is not a whole frame; if it is seconds, write s after it")
    return int(amount)


def _number(cell: Cell, digits: str, unit: Unit, decimal_comma: bool) -> Fraction:
    decimal = Fraction(digits.replace(",", ".")) if _PLAIN.fullmatch(digits) else None
    grouped = None
    if match := _GROUPED.fullmatch(digits):
        grouped = Fraction(f"{match[1].replace(match[2], '')}.{match[3] or 0}")
    if decimal is None or grouped is None:
        only = grouped if decimal is None else decimal
        if only is None:
            raise unreadable(cell)
        return only
    # One mark before three digits: 1.200 or 1,200.
    if unit == "frames" and decimal.denominator != 1:
        return grouped
    if unit in ("seconds", "minutes") and ("." in digits or decimal_comma):
        return decimal
    raise cell.error(f"could be {float(decimal):g} or {grouped}; write it as one of those")
