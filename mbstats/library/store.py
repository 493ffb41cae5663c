"""Keeps the rows of an index in step with the files. A video's rows change all at once."""

import os
import sqlite3
import stat
from collections.abc import Iterable
from operator import or_
from pathlib import Path
from typing import NamedTuple

from mbstats._version import VERSION
from mbstats.library.database import from_cell, patiently, to_cell, transaction
from mbstats.library.rows import Extras, Row, Rows
from mbstats.library.schema import PARTS
from mbstats.library.walk import Found, Stamp
from mbstats.workers.tasks import Failure

STAMP = ("size_bytes", "modified_ns", "changed_ns")
HELD = f"""
    SELECT options, has_quality, has_pictures, {", ".join(STAMP)}
    FROM videos WHERE path = ? AND status = 'done'
"""


class _Held(NamedTuple):
    options: str
    extras: Extras
    is_current: bool  # the file has not changed since


class Store:
    def __init__(self, connection: sqlite3.Connection) -> None:
        self._connection = connection

    def register(self, files: Iterable[tuple[Found, str]], asked: Extras) -> dict[Found, Extras]:
        """Gives those that are due, under the options beside each. One extra never ousts another.

        New files get their ids here, so that ids do not depend on which file is finished first.
        """
        due = {}
        with transaction(self._connection):
            for file, options in files:
                held = self._held(file)
                if held is None or not held.is_current or held.options != options:
                    insert = "INSERT OR IGNORE INTO videos (path) VALUES (?)"
                    self._connection.execute(insert, [to_cell(file.real_path)])
                    due[file] = asked
                elif (both := Extras(*map(or_, asked, held.extras))) != held.extras:
                    due[file] = both
        return due

    def forget_deleted(self, named: Iterable[str], files: list[Found]) -> int:
        """Of the files under the `named` folders. Gives their number.

        A folder without any video may be a drive that is not mounted, so it loses nothing.
        """
        present = {file.real_path for file in files if file.stamp is not None}
        homes = {Path(path).parent for path in present}
        peopled = homes | {above for home in homes for above in home.parents}
        folders = {Path(os.path.realpath(path)) for path in named} & peopled
        if not folders:
            return 0
        known = patiently(self._connection, "SELECT path FROM videos")
        unseen = [path for (cell,) in known if (path := from_cell(cell)) not in present]
        gone = [path for path in unseen if folders & {*Path(path).parents} and _is_gone(path)]
        with transaction(self._connection):
            for path in gone:
                self._remove(path)
        return len(gone)

    def put(self, file: Found, options: str, outcome: Rows | Failure) -> None:
        """Earlier rows outlast a failure, unless it is that of a file that has changed since."""
        if (
            isinstance(outcome, Failure)
            and (held := self._held(file))
            and (held.is_current or outcome.is_lost)
        ):
            return
        video: Row = dict(zip(STAMP, stamp_cells(file.stamp), strict=True))
        video |= {"path": to_cell(file.real_path), "options": options}
        video |= {"mbstats_version": VERSION, "stream": file.video.stream or 0}
        if isinstance(outcome, Failure):
            cause = outcome.cause(file.real_path).encode(errors="backslashreplace").decode()
            video |= {"status": "failed", "error": cause}
            outcome = {part: [] for part in PARTS}
        else:
            video |= outcome["videos"][0] | {"status": "done"}
        with transaction(self._connection):
            video_id = self._insert("videos", video | {"id": self._remove(file.real_path)})
            for part in PARTS:
                for row in outcome[part]:
                    self._insert(part, row | {"video_id": video_id})

    def _held(self, file: Found) -> _Held | None:
        row = self._connection.execute(HELD, [to_cell(file.real_path)]).fetchone()
        if row is None:
            return None
        options, quality, pictures, *stamp = row
        return _Held(
            options, Extras(bool(quality), bool(pictures)), tuple(stamp) == stamp_cells(file.stamp)
        )

    def _remove(self, path: str) -> int | None:
        """Gives the id that it had. Another run may have removed it already."""
        execute = self._connection.execute
        (video_id,) = execute(
            "SELECT max(id) FROM videos WHERE path = ?", [to_cell(path)]
        ).fetchone()
        for part in PARTS:
            execute(f"DELETE FROM {part} WHERE video_id = ?", [video_id])
        execute("DELETE FROM videos WHERE id = ?", [video_id])
        return video_id  # type: ignore[no-any-return]

    def _insert(self, table: str, row: Row) -> int | None:
        statement = f"INSERT INTO {table} ({', '.join(row)}) VALUES ({', '.join('?' * len(row))})"
        return self._connection.execute(statement, [*row.values()]).lastrowid


def stamp_cells(stamp: Stamp | None) -> tuple[int, ...]:
    # SQLite's integers end in the year 2262, and a file's time need not.
    return tuple((value + 2**63) % 2**64 - 2**63 for value in stamp or ())


def _is_gone(path: str) -> bool:
    """Not merely out of reach, as in a folder that cannot be read."""
    try:
        return not stat.S_ISREG(Path(path).lstat().st_mode)
    except OSError as error:
        return isinstance(error, FileNotFoundError | NotADirectoryError)
