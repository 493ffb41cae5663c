"""Writes the matches of a search."""

import csv
import json
import os
from collections.abc import Callable, Iterable, Sequence
from importlib import import_module
from operator import attrgetter
from pathlib import Path, PurePath
from typing import TextIO

from mbstats.base.errors import OutputError, UsageError
from mbstats.base.files import VIDEO_SUFFIXES, PathLike, check_output, text_output
from mbstats.export.cells import inert_path
from mbstats.library.database import is_index
from mbstats.library.limits import MATCH_FORMATS
from mbstats.library.match_table import write_table
from mbstats.library.searching import COLUMNS, Match

JSON_VERSION = 1


def write_matches(
    matches: Iterable[Match], output: PathLike | TextIO, format: str | None = None
) -> list[Path]:
    """Writes to a path or an open text file, in a format of `mbstats search --format`.

    The default is the format of a path's extension, and the table for an open file. Returns the
    files written: a mosaic may take several pages.
    """
    if not isinstance(output, str | os.PathLike):
        _text_writer(format or "table")(matches, output)
        return []
    format = format or format_of_matches(output)
    is_file = os.fspath(output) != "-"
    if is_file:
        check_target(output)
    if format in ("parquet", "mosaic") and is_file:
        module = import_module(f"mbstats.library.match_{format}")
        written: list[Path] = module.write(matches, Path(output))
        return written
    write = _text_writer(format)
    with text_output(output) as file:
        write(matches, file)
    return [Path(output)] if is_file else []


def format_of_matches(path: PathLike) -> str:
    suffix = PurePath(path).suffix.lower()
    for name, suffixes in MATCH_FORMATS.items():
        if suffix in suffixes:
            return name
    raise UsageError(
        f"{os.fspath(path)}: {suffix} names no format; "
        f"give --format, from {', '.join(MATCH_FORMATS)}"
    )


def check_target(output: PathLike) -> None:
    path = check_output(output, force=True)
    if path.suffix.lower() in VIDEO_SUFFIXES:
        raise OutputError(f"{path}: this is the name of a video; choose another")
    if is_index(path):
        raise OutputError(f"{path}: this is an index, and is never overwritten")


def _text_writer(format: str) -> Callable[[Iterable[Match], TextIO], None]:
    if format not in MATCH_FORMATS:
        raise UsageError(f"unknown format {format!r}; choose from {', '.join(MATCH_FORMATS)}")
    writers: dict[str, Callable[[Iterable[Match], TextIO], None]] = {
        "table": write_table,
        "json": _json,
        "jsonl": write_lines,
        "csv": write_csv,
    }
    if format not in writers:
        raise UsageError(f"the {format} format is written to a file; name one with -o")
    return writers[format]


def _object(record: object, columns: Sequence[str] = COLUMNS) -> str:
    return json.dumps({name: getattr(record, name) for name in columns})


def _json(matches: Iterable[Match], file: TextIO) -> None:
    file.write(f'{{\n  "version": {JSON_VERSION},\n  "shots": [')
    for place, match in enumerate(matches):
        file.write(f"{',' * bool(place)}\n    {_object(match)}")
    file.write("\n  ]\n}\n")


def write_lines(records: Iterable[object], file: TextIO, columns: Sequence[str] = COLUMNS) -> None:
    file.writelines(f"{_object(record, columns)}\n" for record in records)


def write_csv(records: Iterable[object], file: TextIO, columns: Sequence[str] = COLUMNS) -> None:
    """An index may be someone else's, so no text in it is trusted."""
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(columns)
    for cells in map(attrgetter(*columns), records):
        writer.writerow([inert_path(cell) if isinstance(cell, str) else cell for cell in cells])
