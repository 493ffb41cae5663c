"""Folders of videos, and the rows of an index."""

import os
import shutil
import sqlite3
import time
from contextlib import closing, suppress
from pathlib import Path

from tests.conftest import HANG_SECONDS
from tests.shared import FIXTURES

SAMPLE = FIXTURES / "formats" / "library-v1.db"


def stock(folder: Path, names: dict[str, str]) -> Path:
    """Copies fixtures into the folder, each under its key."""
    for name, fixture in names.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(FIXTURES / fixture, folder / name)
    return folder


def query(db, statement, *values) -> list[tuple]:
    with closing(sqlite3.connect(db, isolation_level=None)) as connection:
        return connection.execute(statement, values).fetchall()


def all_rows(db) -> dict[str, list[tuple]]:
    tables = query(db, "SELECT name FROM sqlite_master WHERE type = 'table'")
    return {name: query(db, f"SELECT * FROM {name} ORDER BY 1, 2") for (name,) in tables}


def states(db) -> dict[str, tuple[str, str | None]]:
    """Each video's status and error, by its file's name."""
    rows = query(db, "SELECT path, status, error FROM videos")
    return {Path(os.fsdecode(path)).name: (status, error) for path, status, error in rows}


def wait_for(condition):
    deadline = time.monotonic() + HANG_SECONDS
    while not (value := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.05)
    return value


def session_of(leader: int) -> dict[int, str]:
    """The living processes of a session begun with `start_new_session`, and their commands."""
    found = {}
    for entry in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            if os.getsid(int(entry.name)) == leader and (line := (entry / "cmdline").read_bytes()):
                found[int(entry.name)] = os.fsdecode(line)
    return found
