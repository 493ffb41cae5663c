"""What the name of a column says about it."""

import re

from mbstats.results.lists.values import UNIT_WORDS, Unit

_TIME_WORDS = {"time", "times", "timecode", "timecodes", "timestamp", "timestamps", "tc", "pts"}
_START_WORDS = {"start", "first", "in", "begin"}
_CUT_WORDS = {"cut", "cuts", "boundary", "boundaries", "position"}
_FILLER_WORDS = {"number", "numbers", "no", "num", "index", "idx", "id", "scene", "shot", "at"}
_KNOWN_WORDS = {*UNIT_WORDS, *_TIME_WORDS, *_START_WORDS, *_CUT_WORDS, *_FILLER_WORDS}


def words(name: str) -> list[str]:
    """`Start Time (seconds)`, `start_time_seconds` and `StartTimeSeconds` have the same words."""
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())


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
    if not named <= _KNOWN_WORDS or named <= _FILLER_WORDS:
        return None
    return not named & _START_WORDS, unit(name) is None, unit(name) != "frames"
