"""An mbstats result or truth file, or a bare JSON array of frame numbers."""

import json
from typing import Any, get_args

from mbstats.errors import InputError
from mbstats.model import Kind, Transition
from mbstats.truth.record import MAX_ENTRIES, MAX_FRAME, Truth, cuts_at
from mbstats.truth.text import quoted

VERSION = 1
_KINDS: dict[str, Kind] = {kind: kind for kind in get_args(Kind)}


def read(content: str) -> Truth:
    document = _load(content)
    if isinstance(document, list):
        entries = _entries(document, "the array")
        return Truth(cuts_at(_frame(entry, place) for place, entry in entries))
    version = _frame(document.get("version", VERSION), "version")
    if version > VERSION:
        raise InputError(
            f"the file is version {version} and this mbstats reads up to {VERSION}; upgrade mbstats"
        )
    if "transitions" not in document:
        raise InputError('the JSON has no "transitions"; make it with mbstats scan --format json')
    frames = None if document.get("frames") is None else _frame(document["frames"], "frames")
    transitions = [
        _transition(entry, place, frames)
        for place, entry in _entries(document["transitions"], "transitions")
    ]
    unscored = _entries(document.get("unscored") or [], "unscored")
    return Truth(
        tuple(sorted(dict.fromkeys(transitions), key=lambda item: (item.start, item.end))),
        tuple(_span(entry, place) for place, entry in unscored),
        frames,
    )


def _load(content: str) -> Any:
    try:
        return json.loads(content, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise InputError(
            f"line {error.lineno}, column {error.colno}: not valid JSON ({error.msg}); correct it"
        ) from None
    except RecursionError:
        raise InputError("the JSON is nested too deeply to be a truth file") from None
    except InputError:
        raise
    except ValueError:
        raise InputError("the JSON holds a number too long to be a frame") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members: dict[str, Any] = {}
    for key, value in pairs:
        if key in members:
            raise InputError(f"a JSON object has the key {quoted(key)} twice; keep one")
        members[key] = value
    return members


def _entries(value: object, name: str) -> list[tuple[str, object]]:
    if not isinstance(value, list):
        raise InputError(f"{name} must be a list, not {_shown(value)}")
    if len(value) > MAX_ENTRIES:
        raise InputError(f"{name} may have at most {MAX_ENTRIES:,} entries; score it in parts")
    return [(f"{name}[{index}]", entry) for index, entry in enumerate(value)]


def _transition(entry: Any, place: str, frames: int | None) -> Transition:
    start, end = _span(entry, place)
    name = entry.get("kind", "cut" if start == end else None)
    kind = _KINDS.get(name.strip().lower()) if isinstance(name, str) else None
    if kind is None:
        raise InputError(f"{place}.kind is {_shown(name)}; choose from {', '.join(_KINDS)}")
    if kind == "cut" and start != end:
        raise InputError(
            f"{place} is a cut from {start} to {end}; set both to the new shot's first frame"
        )
    if frames is not None and end > frames:
        raise InputError(f'{place} ends at {end}, but "frames" is {frames}; correct one of them')
    return Transition(kind, start, end)


def _span(entry: object, place: str) -> tuple[int, int]:
    if not isinstance(entry, dict):
        raise InputError(f'{place} is {_shown(entry)}; write an object with "start" and "end"')
    start, end = (_frame(entry.get(key), f"{place}.{key}") for key in ("start", "end"))
    if end < start:
        raise InputError(f"{place} ends at {end}, before its start at {start}; swap them")
    return start, end


def _frame(value: object, place: str) -> int:
    if isinstance(value, str) and value.isdecimal() and len(value) <= len(str(MAX_FRAME)):
        value = int(value)
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if type(value) is int and 0 <= value <= MAX_FRAME:
        return value
    raise InputError(f"{place} is {_shown(value)}; write a whole number from 0 to {MAX_FRAME}")


def _shown(value: object) -> str:
    if value is None:
        return "missing"
    if isinstance(value, list | dict):
        return "a list" if isinstance(value, list) else "an object"
    return quoted(value)
