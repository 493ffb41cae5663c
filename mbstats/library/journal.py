"""Remembers which files of a folder of clips are whole, and what each was made from.

Workers leave files in an inbox. The leader alone notes each in the journal and gives it its name,
so wherever a run is killed, a named file is whole, and known unless it has just replaced another.
"""

import hashlib
import json
import os
import shutil
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from mbstats.base.errors import InputError
from mbstats.base.files import blaming, text_output
from mbstats.base.temporary import PREFIX, temporary_folder
from mbstats.transcode.cutting.pieces import Span

NAME = ".mbstats.journal"  # JSON Lines
VERSION = 1
INBOX = "inbox"


class Order(NamedTuple):
    """A file that is wanted. `key` is a hash of all that shapes its content."""

    path: Path
    span: Span
    key: str


class Record(NamedTuple):
    file: str  # within the folder
    key: str
    facts: dict[str, Any]  # for the manifest
    warnings: list[str]

    def line(self) -> str:
        return json.dumps({"version": VERSION} | self._asdict()) + "\n"


@dataclass(frozen=True)
class Inbox:
    folder: Path
    home: Path  # of the clips

    def ticket(self, order: Order) -> Path:
        name = hashlib.blake2b(os.fsencode(order.path), digest_size=16).hexdigest()
        return self.folder / f"{name}.ticket"

    def hand_in(
        self, order: Order, file: Path, facts: dict[str, Any], warnings: Sequence[str]
    ) -> None:
        """The ticket comes last, and all at once."""
        name, ticket = order.path.relative_to(self.home).as_posix(), self.ticket(order)
        record = Record(name, order.key, facts | {"size_bytes": file.stat().st_size}, [*warnings])
        with blaming(order.path):
            file.replace(ticket.with_suffix(".clip"))
            file.write_text(record.line(), encoding="ascii")
            file.replace(ticket)


class Journal:
    def __init__(self, inbox: Inbox) -> None:
        self.inbox, self._home, self._path = inbox, inbox.home, inbox.home / NAME
        self.gathered = 0
        self._records: dict[str, Record] = {}
        with suppress(FileNotFoundError), self._path.open("rb") as lines:
            self._records = {record.file: record for record in map(self._parsed, lines) if record}

    def _parsed(self, line: bytes) -> Record | None:
        """None for a line that a kill cut short."""
        try:
            fields = json.loads(line)
            version = fields["version"]
            record = (
                Record(*(fields[name] for name in Record._fields)) if version == VERSION else None
            )
        except (ValueError, KeyError, TypeError):
            return None
        if record is None:
            raise InputError(f"{self._path}: this journal has version {version}; upgrade mbstats")
        return record

    def record_of(self, order: Order) -> Record | None:
        """Where the file is there, as it is wanted."""
        record = self._records.get(order.path.relative_to(self._home).as_posix())
        return record if record and record.key == order.key and self._is_there(record) else None

    def count_others(self, orders: Iterable[Order]) -> int:
        own = {order.path for order in orders}
        return sum(
            self._home / r.file not in own and self._is_there(r) for r in self._records.values()
        )

    def _is_there(self, record: Record) -> bool:
        file = self._home / record.file
        return file.is_file() and file.stat().st_size == record.facts["size_bytes"]

    def gather(self, finished: Iterable[Order]) -> None:
        """The tickets of a finished job are looked for by name: a share's listing may lag."""
        expected = filter(Path.exists, map(self.inbox.ticket, finished))
        for ticket in {*self.inbox.folder.glob("*.ticket"), *expected}:
            if record := self._parsed(ticket.read_bytes()):
                self._place(ticket.with_suffix(".clip"), record)
                self.gathered += 1
            ticket.unlink()

    def _place(self, clip: Path, record: Record) -> None:
        """Wherever a kill falls, an older file is not lost, and no line describes the wrong one."""
        target = self._home / record.file
        target.parent.mkdir(parents=True, exist_ok=True)
        if target.exists():
            if older := self._records.get(record.file):
                self._append(older._replace(key=""))
            clip.replace(target)
            self._append(record)
        else:
            self._append(record)
            clip.replace(target)

    def _append(self, record: Record) -> None:
        with self._path.open("a", encoding="ascii") as journal:
            journal.write(f"\n{record.line()}")
        self._records[record.file] = record

    def tidy(self) -> None:
        """Leaves a line a file, in order."""
        if self._records:
            with text_output(self._path) as journal:
                journal.writelines(self._records[file].line() for file in sorted(self._records))


@contextmanager
def open_journal(folder: Path) -> Iterator[Journal]:
    """Clears away what a killed run has left."""
    for inbox in folder.glob(f"{PREFIX}*/{INBOX}"):
        shutil.rmtree(inbox.parent, ignore_errors=True)
    with temporary_folder(folder) as work:
        (work / INBOX).mkdir()
        journal = Journal(Inbox(work / INBOX, folder))
        yield journal
        journal.tidy()
