"""Opens an index, and refuses any other file without touching it."""

import os
import sqlite3
import stat
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path, PurePath
from urllib.parse import quote

from mbstats.base.errors import InputError, MissingInputError, OutputError
from mbstats.base.files import VIDEO_SUFFIXES, PathLike, check_output
from mbstats.library.schema import ADDITIONS, APPLICATION_ID, TABLES, VERSION

LOCK_SECONDS = 120  # the longest wait for another writer
# SQLite's own waiting is deaf to Ctrl-C, so it is done in short steps.
STEP_SECONDS = 0.1


def to_cell(path: str) -> str | bytes:
    """SQLite's text is UTF-8, so any other name is kept as a BLOB."""
    raw = os.fsencode(path)
    try:
        return raw.decode()
    except UnicodeDecodeError:
        return raw


def from_cell(cell: str | bytes) -> str:
    return os.fsdecode(cell.encode() if isinstance(cell, str) else cell)


def check_writable(db: PathLike) -> Path:
    """An index, an empty file, or a name that is free."""
    path = Path(db)
    if path.suffix.lower() in VIDEO_SUFFIXES:
        raise OutputError(f"{path}: this is the name of a video, and cannot be the index")
    check_output(path)
    if path.exists() and not (path.is_file() and path.stat().st_size == 0):
        _check_header(path)
    return path


def is_index(path: Path) -> bool:
    try:
        _check_header(path)
    except InputError:
        return False
    return True


@contextmanager
def for_writing(path: Path) -> Iterator[sqlite3.Connection]:
    """`path` has passed `check_writable`."""
    try:
        with closing(_connect(path, "mode=rwc")) as connection:
            with transaction(connection):
                if _mark_of(connection) == (0, 0):
                    _create(connection)
                _check_mark(path, connection)
                _upgrade(connection)
            # With a log, a search never waits, and a commit needs no flush to outlive the process.
            patiently(connection, "PRAGMA journal_mode = WAL")
            patiently(connection, "PRAGMA synchronous = NORMAL")
            yield connection
    except sqlite3.Error as error:
        raise OutputError(f"{path}: cannot be written: {error}") from None


@contextmanager
def for_reading(db: PathLike) -> Iterator[sqlite3.Connection]:
    path = Path(db)
    _check_header(path)
    real = path.resolve()
    # A log needs files beside the index. Where there can be none, and is none, it is not needed.
    is_frozen = not os.access(real.parent, os.W_OK) and not Path(f"{real}-wal").exists()
    try:
        # Only a connection that may write clears those files away after it.
        with closing(_connect(path, "immutable=1" if is_frozen else "mode=rw")) as connection:
            patiently(connection, "BEGIN")
            _check_mark(path, connection)
            _show_as_upgraded(connection)
            patiently(connection, "PRAGMA query_only = ON")
            yield connection
    except sqlite3.Error as error:
        raise InputError(f"{path}: cannot be read: {error}") from None


@contextmanager
def transaction(connection: sqlite3.Connection) -> Iterator[None]:
    patiently(connection, "BEGIN IMMEDIATE")
    try:
        yield
        patiently(connection, "COMMIT")
    finally:
        connection.rollback()


def patiently(connection: sqlite3.Connection, statement: str) -> sqlite3.Cursor:
    deadline = time.monotonic() + LOCK_SECONDS
    while True:
        try:
            return connection.execute(statement)
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode & 0xFF != sqlite3.SQLITE_BUSY or time.monotonic() > deadline:
                raise
            time.sleep(STEP_SECONDS / 10)


def file_uri(path: PurePath) -> str:
    """SQLite takes no host, so the server of a UNC path stays in the path, as //server/share."""
    text = quote(os.fsencode(path.as_posix()), safe="/:")
    return f"file:///{text.removeprefix('/')}"


def _connect(path: Path, options: str) -> sqlite3.Connection:
    """By URI, so that no name, such as ":memory:", means anything but a file."""
    uri = f"{file_uri(path.absolute())}?{options}"
    return sqlite3.connect(
        uri, timeout=STEP_SECONDS, isolation_level=None, check_same_thread=False, uri=True
    )


def _create(connection: sqlite3.Connection) -> None:
    for name, columns in TABLES.items():
        connection.execute(f"CREATE TABLE {name} {columns}")
    connection.execute(f"PRAGMA application_id = {APPLICATION_ID}")
    connection.execute("PRAGMA user_version = 1")


def _upgrade(connection: sqlite3.Connection) -> None:
    """Only adds columns, so no row is rewritten, and the user's tables and views still hold."""
    for version in range(_mark_of(connection)[1] + 1, VERSION + 1):
        for table, columns in ADDITIONS[version].items():
            for name, kind in columns.items():
                connection.execute(f"ALTER TABLE {table} ADD COLUMN {name} {kind}")
        connection.execute(f"PRAGMA user_version = {version}")


def _show_as_upgraded(connection: sqlite3.Connection) -> None:
    """A reader leaves an old index as it is. Temporary views stand in for its tables."""
    later = [ADDITIONS[n] for n in range(_mark_of(connection)[1] + 1, VERSION + 1)]
    for table in TABLES:
        if missing := [f"NULL AS {name}" for added in later for name in added.get(table, ())]:
            view = f"SELECT *, {', '.join(missing)} FROM main.{table}"
            connection.execute(f"CREATE TEMP VIEW {table} AS {view}")


def _check_header(path: Path) -> None:
    """Takes no lock, replays no journal, and makes no file."""
    try:
        if not stat.S_ISREG(path.stat().st_mode):
            raise _foreign(path)
        with closing(_connect(path, "immutable=1")) as connection:
            # Else a header that is ahead of the file, as during a checkpoint, counts as damage.
            connection.execute("PRAGMA writable_schema = ON")
            _check_mark(path, connection)
    except FileNotFoundError:
        raise MissingInputError(f"{path}: no such index; `mbstats index` makes one") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    except sqlite3.Error as error:
        if error.sqlite_errorcode == sqlite3.SQLITE_NOTADB:
            raise _foreign(path) from None
        raise InputError(f"{path}: cannot be read: {error}") from None


def _mark_of(connection: sqlite3.Connection) -> tuple[int, ...]:
    names = ("application_id", "user_version")
    return tuple(patiently(connection, f"PRAGMA {name}").fetchone()[0] for name in names)


def _check_mark(path: Path, connection: sqlite3.Connection) -> None:
    application, version = _mark_of(connection)
    if application != APPLICATION_ID or version < 1:
        raise _foreign(path)
    if version > VERSION:
        raise InputError(
            f"{path}: this index has version {version}, and this mbstats knows {VERSION}; "
            "upgrade mbstats"
        )


def _foreign(path: Path) -> InputError:
    return InputError(f"{path}: not an index that mbstats made")
