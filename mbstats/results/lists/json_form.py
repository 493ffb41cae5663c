"""Lists in JSON: a result or a truth file, transitions, frame numbers, or rows of shots."""

import json
import re
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any

from mbstats.base.errors import InputError
from mbstats.base.model import Shot
from mbstats.results import schema
from mbstats.results.lists import columns, series, table
from mbstats.results.lists.grid import Grid
from mbstats.results.lists.record import ShotList, between, check_count, in_order, joined, selection
from mbstats.results.lists.ruler import Ruler
from mbstats.results.lists.text import quoted
from mbstats.results.lists.timelines import otio
from mbstats.results.lists.values import Cell
from mbstats.results.writing import FORMAT_VERSION

MOST_COLUMNS = 100
_START = re.compile(r"\s*(?:(?://|```).*\n\s*)*[{\[]")


def load(content: str) -> Any:
    """None for what is no JSON. Objects that have a line each become an array."""
    if not (start := _START.match(content[:4096])):
        return None
    # Blank lines take the place of what comes before, so that line numbers stay true.
    body = "\n" * start[0].count("\n") + content[start.end() - 1 :].rstrip().removesuffix("```")
    lines = [line.strip() for line in body.rstrip().split("\n")]
    if all(map(_is_row, filter(None, lines))):
        body = "[" + "\n".join(line and f"{line}," for line in lines).removesuffix(",") + "]"
    try:
        return json.loads(body, object_pairs_hook=_members)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{place}: not valid JSON ({_fault(error)}); correct it") from None
    except RecursionError:
        raise InputError("the JSON is nested too deeply to be a list of shots") from None
    except InputError:
        raise
    except ValueError:
        raise InputError("the JSON holds a number too long to be a frame") from None


def reader(document: Any, content: str) -> Callable[[Ruler], ShotList]:
    """What can be checked without the video is checked now."""
    if isinstance(document, list):
        check_count(len(document))
        if document and all(isinstance(entry, dict) for entry in document):
            return partial(_of_objects, document)
        return partial(_of_frames, schema.convert(document, list[schema.Frame]))
    if "OTIO_SCHEMA" in document:
        return partial(otio.read_text, content)
    if (version := schema.convert(document, schema.Versioned).version) > FORMAT_VERSION:
        raise InputError(
            f"the file is version {version} and this mbstats reads up to {FORMAT_VERSION}; "
            "upgrade mbstats"
        )
    if "transitions" in document:
        listed, notes = of_result(document)
        return partial(_noted, listed, notes)
    for name in ("shots", "scenes"):  # of a search, and of Av1an
        if name in document:
            return partial(_of_rows, schema.convert(document[name], list[dict[str, Any]], name))
    raise InputError('the JSON has no "transitions"; make it with mbstats scan --format json')


def of_result(document: dict[str, Any]) -> tuple[ShotList, list[str]]:
    """`transitions` part the shots, and `shots` only say which frames are left out."""
    shots = document.get("shots")
    if not (shots and isinstance(shots, list) and isinstance(shots[0], dict)):
        document = document | {"shots": []}  # a truth file may have another use for the key
    stated = schema.convert(document, schema.Outline)
    check_count(len(stated.transitions) + len(stated.shots) // 2)
    transitions = in_order(each.transition for each in stated.transitions)
    first, frames = stated.first_frame or 0, stated.frames
    listed = ShotList(transitions, first)
    end = frames or max((shot.end for shot in stated.shots), default=0)
    covered = joined((max(shot.start, first), min(shot.end, end)) for shot in stated.shots)
    notes = []
    if covered:
        head, tail = stated.shots[0], stated.shots[-1]
        outer = between({tail.end: tail.clean.stop}, {head.start: head.clean.start}, {})
        edges = covered[0][0], covered[-1][1]
        listed = selection(covered, [*(e for e in outer if e.middle in edges), *transitions])
        notes = _differences(stated.shots, listed.shots(edges[1], Fraction))
    unscored = tuple((span.start, span.end) for span in stated.unscored)
    return replace(listed, unscored=unscored, frames=frames, document=document), notes


def _differences(stated: list[schema.ShotOutline], made: list[Shot]) -> list[str]:
    by_span = {(shot.start, shot.end): shot for shot in made}
    for place, shot in enumerate(stated):
        twin = by_span.get((shot.start, shot.end))
        if twin is None or (
            shot.clean_start not in (None, twin.clean_start)
            or shot.clean_end not in (None, twin.clean_end)
        ):
            return [
                f'shots[{place}], from {shot.start} to {shot.end}, does not fit "transitions"; '
                "the shots are made anew from those, so edit them to move, add or remove a cut"
            ]
    return []


def _noted(listed: ShotList, notes: list[str], ruler: Ruler) -> ShotList:
    ruler.notes += notes
    return listed


def _of_frames(frames: list[int], ruler: Ruler) -> ShotList:
    cells = [Cell(number, str(frame), "entry") for number, frame in enumerate(frames, 1)]
    if series.are_lengths(frames, ruler):
        return series.of_lengths(cells, "frames", ruler, False, is_guess=True)
    return series.of_cuts(cells, frames, ruler)


def _of_objects(objects: list[dict[str, Any]], ruler: Ruler) -> ShotList:
    """Rows of shots, or the results or transitions of one video or several."""
    if "start_frame" in objects[0]:
        return _of_rows(objects, ruler)
    holders = (each["video"] if isinstance(each.get("video"), dict) else each for each in objects)
    if all(paths := [str(holder.get("path", "")) for holder in holders]):
        objects = ruler.own(objects, paths)
    document = objects[0] if "transitions" in objects[0] else {"transitions": objects}
    return reader(document, "")(ruler)


def _of_rows(objects: list[dict[str, Any]], ruler: Ruler) -> ShotList:
    check_count(len(objects))
    names = list(dict.fromkeys(name for each in objects for name in each))[:MOST_COLUMNS]
    if columns.best(names) is None:
        raise InputError('the list has no shots with a "start_frame"; export it again')
    rows = [(at, [str(each.get(name, "")) for name in names]) for at, each in enumerate(objects, 1)]
    return table.read(Grid(names, rows, noun="shot"), ruler)


def _is_row(line: str) -> bool:
    is_object = line.startswith("{") and line.endswith("}") and '"start' in line
    return is_object and not re.search(r'"(?:transitions|shots|scenes|OTIO_SCHEMA)"', line)


def _fault(error: json.JSONDecodeError) -> str:
    """Deleting the last transition of a list leaves a comma, which Python 3.13 is first to name."""
    before, after = error.doc[: error.pos].rstrip(), error.doc[error.pos :]
    is_trailing = before.endswith(",") and after.startswith(("]", "}"))
    return "a trailing comma comes before this bracket" if is_trailing else error.msg


def _members(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """A member that is null is as good as absent."""
    members: dict[str, Any] = {}
    for key, value in pairs:
        if key in members:
            raise InputError(f"a JSON object has the key {quoted(key)} twice; keep one")
        members[key] = value
    return {key: value for key, value in members.items() if value is not None}
