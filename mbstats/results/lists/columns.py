"""What the name of a column says about it."""

import re
from collections.abc import Sequence
from functools import lru_cache

from mbstats.results.lists.values import UNIT_WORDS, Unit

_TIME_WORDS = {"time", "times", "timecode", "timecodes", "timestamp", "timestamps", "tc", "pts"}
_START_WORDS = {"start", "first", "in", "begin"}
_END_WORDS = {"end", "last", "out", "stop"}
_LENGTH_WORDS = {"length", "lengths", "len", "duration", "durations", "dur", "count"}
_COUNT_WORDS = {"n", "nb", "num", "number", "of", "total"}  # of frames
_MARK_WORDS = {"cut", "boundary", "change", "new", "transition", "label"}
_CUT_WORDS = {"cut", "cuts", "boundary", "boundaries", "position"}
_NUMBER_WORDS = {"number", "numbers", "no", "num", "index", "idx", "id"}
_FILLER_WORDS = {*_NUMBER_WORDS, "scene", "shot", "clip", "at", "record"}
_KNOWN_WORDS = {*UNIT_WORDS, *_TIME_WORDS, *_START_WORDS, *_CUT_WORDS, *_FILLER_WORDS}


def words(name: str) -> list[str]:
    """`Start Time (seconds)`, `start_time_seconds` and `StartTimeSeconds` have the same words."""
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())


@lru_cache
def plain(name: str) -> str:
    return " ".join(words(name))


def unit(name: str) -> Unit | None:
    """The unit of bare numbers under this name."""
    # The s of "director's" is no unit.
    named = words(re.sub(r"['\u2019]s\b", "", name))
    units = {UNIT_WORDS[word] for word in named if word in UNIT_WORDS}
    if len(units) == 1:
        return units.pop()
    return "time" if units or _TIME_WORDS.intersection(named) else None


def rank(name: str) -> tuple[bool, bool, bool] | None:
    """None unless the column holds positions. The least rank is the best column of a table.

    A start goes first, since `frames` beside it is a length. A bare `cut` goes last, since beside
    a time it numbers the rows. Frames go before times, being exact.
    """
    named = set(words(name))
    if not named <= _KNOWN_WORDS or named <= _FILLER_WORDS or is_length(name):
        return None
    return not named & _START_WORDS, unit(name) is None, unit(name) != "frames"


def is_start(name: str) -> bool:
    return rank(name) is not None and not _START_WORDS.isdisjoint(words(name))


def is_end(name: str) -> bool:
    named = set(words(name))
    return bool(named & _END_WORDS) and named <= _KNOWN_WORDS | _END_WORDS


def is_length(name: str) -> bool:
    named = set(words(name))
    says_so = named & _LENGTH_WORDS or ("frames" in named and named & _COUNT_WORDS)
    return bool(says_so) and named <= _KNOWN_WORDS | _LENGTH_WORDS | _COUNT_WORDS


def may_number_rows(name: str) -> bool:
    named = set(words(name))
    return bool(named) and named <= _FILLER_WORDS


def is_mark(name: str) -> bool:
    """Whether a column of yes and no under this name would mark the cuts."""
    named = set(words(name))
    return bool(named & _MARK_WORDS) and named <= _MARK_WORDS | {"is", "scene", "shot", "hard"}


def best(names: Sequence[str]) -> int | None:
    """The column of positions to go by, or else one of lengths."""
    ranks = [(ranked, index) for index, name in enumerate(names) if (ranked := rank(name))]
    lengths = (index for index, name in enumerate(names) if is_length(name))
    return min(ranks)[1] if ranks else next(lengths, None)
