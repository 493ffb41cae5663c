"""An mbstats result or truth file, or a bare JSON array of frame numbers."""

import json
from collections.abc import Iterator
from typing import Any, get_args

from mbstats.base.errors import InputError
from mbstats.base.model import Kind, Transition
from mbstats.results.lists.record import MAX_ENTRIES, MAX_FRAME, Truth, cuts_at
from mbstats.results.lists.text import quoted

VERSION = 1
KINDS: dict[str, Kind] = {kind: kind for kind in get_args(Kind)}


def read(document: Any) -> Truth:
    if isinstance(document, list):
        cuts = entries(document, "the array")
        return Truth(cuts_at(read_frame(entry, place) for place, entry in cuts))
    version = read_frame(document.get("version", VERSION), "version")
    if version > VERSION:
        raise InputError(
            f"the file is version {version} and this mbstats reads up to {VERSION}; upgrade mbstats"
        )
    if "transitions" not in document:
        raise InputError('the JSON has no "transitions"; make it with mbstats scan --format json')
    frames = None if document.get("frames") is None else read_frame(document["frames"], "frames")
    transitions = list(_transitions(document, frames))
    unscored = entries(document.get("unscored") or [], "unscored")
    first = read_frame(document.get("first_frame") or 0, "first_frame")
    before = ((0, first),) if first else ()
    return Truth(
        tuple(sorted(dict.fromkeys(transitions), key=lambda item: (item.start, item.end))),
        before + tuple(_span(entry, place) for place, entry in unscored),
        frames,
        first_frame=first,
    )


def _transitions(document: dict[str, Any], frames: int | None) -> Iterator[Transition]:
    # A scan's range may end inside a gradual transition, after its middle.
    may_be_range = "first_frame" in document
    for place, entry in entries(document["transitions"], "transitions"):
        found = read_transition(entry, place)
        if frames is not None and (found.middle if may_be_range else found.end) > frames:
            raise InputError(
                f'{place} ends at {found.end}, but "frames" is {frames}; correct one of them'
            )
        yield found


def load(content: str) -> Any:
    """Transitions in an array, or one a line, become the object that lists them."""
    lines = [line.strip() for line in content.rstrip().split("\n", MAX_ENTRIES)]
    if all(map(_is_transition, filter(None, lines))):
        content = "[" + "\n".join(line and f"{line}," for line in lines).removesuffix(",") + "]"
    document = _load(content)
    if document and isinstance(document, list) and isinstance(document[0], dict):
        return {"transitions": document}
    return document


def _is_transition(line: str) -> bool:
    is_object = line.startswith("{") and line.endswith("}")
    return is_object and '"start"' in line and '"transitions"' not in line


def _load(content: str) -> Any:
    try:
        return json.loads(content, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{place}: not valid JSON ({_fault(error)}); correct it") from None
    except RecursionError:
        raise InputError("the JSON is nested too deeply to be a truth file") from None
    except InputError:
        raise
    except ValueError:
        raise InputError("the JSON holds a number too long to be a frame") from None


def _fault(error: json.JSONDecodeError) -> str:
    """Deleting the last transition of a list leaves a comma, which Python 3.13 is first to name."""
    before, after = error.doc[: error.pos].rstrip(), error.doc[error.pos :]
    is_trailing = before.endswith(",") and after.startswith(("]", "}"))
    return "a trailing comma comes before this bracket" if is_trailing else error.msg


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members: dict[str, Any] = {}
    for key, value in pairs:
        if key in members:
            raise InputError(f"a JSON object has the key {quoted(key)} twice; keep one")
        members[key] = value
    return members


def entries(value: object, name: str) -> list[tuple[str, object]]:
    if not isinstance(value, list):
        raise InputError(f"{name} must be a list, not {shown(value)}")
    if len(value) > MAX_ENTRIES:
        raise InputError(f"{name} may have at most {MAX_ENTRIES:,} entries; score it in parts")
    return [(f"{name}[{index}]", entry) for index, entry in enumerate(value)]


def read_transition(entry: Any, place: str) -> Transition:
    start, end = _span(entry, place)
    name = entry.get("kind", "cut" if start == end else None)
    kind = KINDS.get(name.strip().lower()) if isinstance(name, str) else None
    if kind is None:
        raise InputError(f"{place}.kind is {shown(name)}; choose from {', '.join(KINDS)}")
    if kind == "cut" and start != end:
        raise InputError(
            f"{place} is a cut from {start} to {end}; set both to the new shot's first frame"
        )
    return Transition(kind, start, end)


def _span(entry: object, place: str) -> tuple[int, int]:
    if not isinstance(entry, dict):
        raise InputError(f'{place} is {shown(entry)}; write an object with "start" and "end"')
    start, end = (read_frame(entry.get(key), f"{place}.{key}") for key in ("start", "end"))
    if end < start:
        raise InputError(f"{place} ends at {end}, before its start at {start}; swap them")
    return start, end


def read_frame(value: object, place: str) -> int:
    if isinstance(value, str) and value.isdecimal() and len(value) <= len(str(MAX_FRAME)):
        value = int(value)
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if type(value) is int and 0 <= value <= MAX_FRAME:
        return value
    raise InputError(f"{place} is {shown(value)}; write a whole number from 0 to {MAX_FRAME}")


def shown(value: object) -> str:
    if value is None:
        return "missing"
    if isinstance(value, list | dict):
        return "a list" if isinstance(value, list) else "an object"
    return quoted(value)
