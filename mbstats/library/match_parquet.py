"""The matches of a search, or its clips, as Parquet."""

from collections.abc import Iterable
from dataclasses import fields
from importlib import import_module
from itertools import islice
from pathlib import Path
from typing import Any, get_args

from mbstats.base.errors import MissingExtraError
from mbstats.base.files import replacing
from mbstats.library.searching import Match

GROUP_ROWS = 50_000


def write(records: Iterable[object], path: Path, kind: Any = Match) -> list[Path]:
    try:
        arrow, parquet = import_module("pyarrow"), import_module("pyarrow.parquet")
    except ImportError:
        raise MissingExtraError("the parquet format", "parquet") from None
    schema = arrow.schema([(field.name, _type_name(field.type)) for field in fields(kind)])
    waiting = iter(records)
    # An open file, since pyarrow would take a name for a URI.
    with (
        replacing(path) as partial,
        partial.open("wb") as file,
        parquet.ParquetWriter(file, schema) as writer,
    ):
        while group := list(islice(waiting, GROUP_ROWS)):
            columns = {
                name: [_cell(getattr(each, name)) for each in group] for name in schema.names
            }
            writer.write_table(arrow.table(columns, schema))
    return [path]


def _cell(value: object) -> object:
    """A file's name need not be UTF-8."""
    return value.encode(errors="backslashreplace") if isinstance(value, str) else value


def _type_name(annotation: object) -> str:
    if int in (annotation, *get_args(annotation)):
        return "int64"
    return "double" if float in (annotation, *get_args(annotation)) else "string"
