"""Finds shots in an index."""

import math
import os
import sqlite3
import warnings
from collections.abc import Generator, Iterable, Iterator
from dataclasses import dataclass, fields
from itertools import chain
from typing import Any, cast, get_args

from mbstats.base.errors import InputError, UsageError, VideoWarning
from mbstats.base.files import PathLike
from mbstats.base.model import Camera, Direction, Kind
from mbstats.base.text import counted
from mbstats.base.timecode import Time, parse_time
from mbstats.library.database import for_reading, from_cell, to_cell
from mbstats.library.limits import SORT_KEYS
from mbstats.library.schema import BLANK_CONTRAST

Choice = str | Iterable[str] | None
LONGEST_PATTERN = 4096
MOST_ROWS = 2**63 - 1
MANY = 20_000  # matches; so many are sorted in a few hundredths of a second
WHOLE_LENGTHS = ("end_frame - start_frame", "length_seconds")
CLEAN_LENGTHS = ("clean_end_frame - clean_start_frame", "clean_end_seconds - clean_start_seconds")
ROUNDING = 1.5e-6  # of a difference of two times, which are stored to the microsecond
HASHED = f"""
    video_id, shot, {", ".join(WHOLE_LENGTHS)}, ifnull(picture_width * picture_height, 0),
    ifnull(1.0 * size_bytes / frames, 0), hashes
"""  # as duplicates.Hashed takes them
# What an index may lack: its columns, which videos have it, and how to get it.
OPTIONAL_PARTS = (
    ({"quality", "faulty_share"}, "has_quality", "quality; index again with --quality"),
    (
        {"camera", "direction", "activity"},
        "json_extract(options, '$.motion') IS NOT 0",
        "motion; index again without --no-motion",
    ),
    ({"brightness", "contrast", "hashes"}, "has_pictures", "pictures; index again with --pictures"),
)


@dataclass(frozen=True, slots=True)
class Match:
    """A shot of the index. What was not measured is None."""

    path: str
    stream: int
    width: int
    height: int
    frame_rate: float
    shot: int  # its number in the video, from 1
    start_frame: int
    end_frame: int
    clean_start_frame: int
    clean_end_frame: int
    start_seconds: float
    end_seconds: float
    clean_start_seconds: float
    clean_end_seconds: float
    length_seconds: float
    transition: Kind | None  # the one that opens it
    camera: Camera | None
    direction: Direction | None
    speed: float | None
    activity: float | None
    object_activity: float | None
    quality: float | None  # the mean score of its clean frames, from -1 to 1
    faulty_share: float | None  # of those frames
    picture_x: int | None = None  # the area inside black bars, in the frame as it is stored
    picture_y: int | None = None
    picture_width: int | None = None
    picture_height: int | None = None
    brightness: float | None = None  # the mean level in that area, from 0 to 1
    contrast: float | None = None  # the standard deviation of that level
    hashes: str | None = None  # perceptual: up to four, of 32 hexadecimal digits each


COLUMNS = tuple(field.name for field in fields(Match))


def search(
    db: PathLike,
    *,
    min_length: Time | None = None,
    max_length: Time | None = None,
    min_clean_length: Time | None = None,
    max_clean_length: Time | None = None,
    camera: Choice = None,
    direction: Choice = None,
    min_activity: float | None = None,
    max_activity: float | None = None,
    transition: Choice = None,
    min_quality: float | None = None,
    max_quality: float | None = None,
    max_faulty: float | None = None,
    min_brightness: float | None = None,
    max_brightness: float | None = None,
    blank: bool = True,
    unique: bool = False,
    path: PathLike | None = None,
    sort: str = "path",
    descending: bool = False,
    limit: int | None = None,
) -> Iterator[Match]:
    """The shots that meet all the conditions given. Bounds are inclusive.

    `camera`, `direction` and `transition` take one value or several. `path` is a part of the
    video's path, in which * and ? are wildcards. `sort` is "path", "length", "activity" or
    "quality". A clean length leaves out the frames of gradual transitions. Without `blank`, shots
    of one colour are left out. `unique` keeps the largest picture of each group of near-duplicates
    among the shots that meet the conditions.
    """
    query = _Query()
    query.length(min_length, max_length, *WHOLE_LENGTHS)
    query.length(min_clean_length, max_clean_length, *CLEAN_LENGTHS)
    query.between("brightness", min_brightness, max_brightness, (0, 1))
    query.between("contrast", None if blank else BLANK_CONTRAST, None, (0, 1))
    query.between("activity", min_activity, max_activity, (0, math.inf))
    query.between("quality", min_quality, max_quality, (-1, 1))
    query.between("faulty_share", None, max_faulty, (0, 1))
    query.among("camera", camera, get_args(Camera))
    query.among("direction", direction, get_args(Direction))
    query.among("transition", transition, (*get_args(Kind), "none"))
    query.path(path)
    query.order(sort, descending, limit)
    query.columns |= {"hashes"} if unique else set()
    matches = _matches(db, query)
    next(matches)  # so that a bad index is refused now, not at the first match
    return cast("Iterator[Match]", matches)


class _Query:
    """Only names from this module get into the statement; the caller's values are bound."""

    def __init__(self) -> None:
        self._conditions = ["video_id = id"]
        self._values: list[object] = []
        self.columns: set[str] = set()  # that it filters or sorts by
        self._is_by_path, self._ending = False, ""

    def _add(self, column: str, test: str, *values: object) -> None:
        self._conditions.append(test.format(column))
        self.columns.add(column)
        self._values += values

    def length(
        self, shortest: Time | None, longest: Time | None, frames: str, seconds: str
    ) -> None:
        least, most = (
            None if t is None else parse_time(t, "a length") for t in (shortest, longest)
        )
        if least is not None and most is not None and type(least) is type(most) and least > most:
            raise UsageError("the least length is above the greatest")
        for bound, sign, slack in ((least, ">=", -ROUNDING), (most, "<=", ROUNDING)):
            if bound is not None:
                column = frames if isinstance(bound, int) else seconds
                self._add(column, f"{{}} {sign} ?", float(bound) + slack)

    def between(
        self, column: str, least: float | None, most: float | None, span: tuple[float, float]
    ) -> None:
        what = column.replace("_", " ")
        for bound, sign in ((least, ">="), (most, "<=")):
            if bound is not None:
                if not span[0] <= bound <= span[1]:
                    upward = "up" if span[1] == math.inf else f"to {span[1]}"
                    raise UsageError(f"the {what} runs from {span[0]} {upward}, not {bound}")
                self._add(column, f"{{}} {sign} ?", float(bound))
        if least is not None and most is not None and least > most:
            raise UsageError(f"the least {what} is above the greatest")

    def among(self, column: str, wanted: Choice, choices: tuple[str, ...]) -> None:
        if wanted is None:
            return
        values = sorted({wanted} if isinstance(wanted, str) else set(wanted))
        for value in values:
            _check_choice(column, value, choices)
        self._add(column, f"ifnull({{}}, 'none') IN ({', '.join('?' * len(values))})", *values)

    def path(self, part: PathLike | None) -> None:
        if part is None:
            return
        if len(text := os.fspath(part)) > LONGEST_PATTERN:
            raise UsageError(f"a part of a path has at most {LONGEST_PATTERN} characters")
        if text.partition(os.sep)[0] in (os.curdir, os.pardir):  # the index has real paths
            is_folder = os.path.isdir(text)  # noqa: PTH112
            text = os.path.realpath(text).rstrip(os.sep) + os.sep * is_folder
        pattern = f"*{text.replace('[', '[[]')}*"  # brackets are common in names
        self._add("path", "CAST({} AS TEXT) GLOB CAST(? AS TEXT)", to_cell(pattern))

    def order(self, sort: str, descending: bool, limit: int | None) -> None:
        _check_choice("order", sort, SORT_KEYS)
        if limit is not None and limit < 0:
            raise UsageError(f"the limit must be 0 or more, not {limit}")
        way = "DESC" if descending else "ASC"
        self._is_by_path = sort == "path"
        if self._is_by_path:
            order = f"path {way}, shot {way}"
        else:
            key = "length_seconds" if sort == "length" else sort
            self.columns.add(key)
            order = f"{key} {way} NULLS LAST, video_id, shot"
        most = -1 if limit is None else min(int(limit), MOST_ROWS)
        self._ending = f"ORDER BY {order} LIMIT {most}"

    def leave_out_copies(self, connection: sqlite3.Connection) -> int:
        """Gives the number of shots that have no hashes to be compared by."""
        from mbstats.library.duplicates import Hashed, lesser_copies

        found = f"FROM shots CROSS JOIN videos WHERE {' AND '.join(self._conditions)} AND hashes"
        rows = f"SELECT {HASHED} {found} NOTNULL ORDER BY video_id, shot"
        copies = lesser_copies(Hashed.of(connection.execute(rows, self._values)))
        [unknown] = connection.execute(f"SELECT count(*) {found} ISNULL", self._values).fetchone()
        connection.create_function("is_copy", 2, lambda *key: key in copies)
        self._conditions.append("NOT is_copy(video_id, shot)")
        return int(unknown)

    def rows(self, connection: sqlite3.Connection) -> Iterator[Any]:
        """CROSS JOIN fixes the outer loop.

        To go through the shots as they are stored is fastest, but all matches must then be sorted.
        To go through the videos by path needs no sort, and ends at the limit, but costs a look-up
        for each. So that is for searches with many matches.
        """
        select, where = f"SELECT {', '.join(COLUMNS)}", f"WHERE {' AND '.join(self._conditions)}"
        as_stored = f"{select} FROM shots CROSS JOIN videos {where}"
        if not self._is_by_path:
            return connection.execute(f"{as_stored} {self._ending}", self._values)
        if self.columns - {"path"}:
            found = f"WITH found AS ({as_stored} LIMIT {MANY})"  # used twice, so it is kept
            few = f"{found} SELECT *, (SELECT count(*) FROM found) FROM found {self._ending}"
            rows = connection.execute(few, self._values)
            if (first := rows.fetchone()) is None or first[-1] < MANY:
                return (row[:-1] for row in chain(filter(None, [first]), rows))
        by_path = f"{select} FROM videos CROSS JOIN shots {where}"
        return connection.execute(f"{by_path} {self._ending}", self._values)


def _check_choice(what: str, value: str, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise UsageError(f"unknown {what} {value!r}; choose from {', '.join(choices)}")


def _matches(db: PathLike, query: _Query) -> Generator[Match | None, None, None]:
    """None comes first, once the index is open."""
    with for_reading(db) as connection:
        for columns, measured, lack in OPTIONAL_PARTS:
            if columns & query.columns and _none_has(connection, measured):
                raise InputError(f"{os.fspath(db)}: it holds no {lack}")
        if "hashes" in query.columns and (unknown := query.leave_out_copies(connection)):
            cause = f"{counted(unknown, 'shot')} without pictures may have copies"
            warnings.warn(
                f"{os.fspath(db)}: {cause}; index with --pictures", VideoWarning, stacklevel=3
            )
        yield None
        for cell, *others in query.rows(connection):
            yield Match(from_cell(cell), *others)


def _none_has(connection: sqlite3.Connection, measured: str) -> bool:
    """An index without any video lacks nothing."""
    exists = "EXISTS (SELECT 1 FROM videos WHERE status = 'done' AND {})"
    statement = f"SELECT {exists.format(1)} AND NOT {exists.format(measured)}"
    return bool(connection.execute(statement).fetchone()[0])
