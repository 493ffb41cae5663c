"""The matches of a search, as Parquet."""

from collections.abc import Iterable
from dataclasses import fields
from importlib import import_module
from itertools import islice
from pathlib import Path
from typing import get_args

from mbstats.base.errors import MissingExtraError
from mbstats.base.files import replacing
from mbstats.library.searching import COLUMNS, Match

GROUP_ROWS = 50_000


def write(matches: Iterable[Match], path: Path) -> list[Path]:
    try:
        arrow, parquet = import_module("pyarrow"), import_module("pyarrow.parquet")
    except ImportError:
        raise MissingExtraError("the parquet format", "parquet") from None
    schema = arrow.schema([(field.name, _type_name(field.type)) for field in fields(Match)])
    waiting = iter(matches)
    # An open file, since pyarrow would take a name for a URI.
    with (
        replacing(path) as partial,
        partial.open("wb") as file,
        parquet.ParquetWriter(file, schema) as writer,
    ):
        while group := list(islice(waiting, GROUP_ROWS)):
            columns = {name: [getattr(match, name) for match in group] for name in COLUMNS}
            columns["path"] = [p.encode(errors="backslashreplace") for p in columns["path"]]
            writer.write_table(arrow.table(columns, schema))
    return [path]


def _type_name(annotation: object) -> str:
    if int in (annotation, *get_args(annotation)):
        return "int64"
    return "double" if float in (annotation, *get_args(annotation)) else "string"
