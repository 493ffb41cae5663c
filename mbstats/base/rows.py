"""Whatever mbstats returns, as rows of plain values."""

import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import fields, is_dataclass
from fractions import Fraction
from typing import Any

Row = dict[str, Any]


def to_rows(records: object) -> list[Row]:
    """Flat dicts with the same keys, ready for `pandas.DataFrame` and `json.dumps`.

    A Result gives a row a shot, named as in its CSV and in a search's matches; a Quality, a row a
    frame; a Score, a row a transition; a Comparison, a row a pair; a Split, a row a piece. Any
    other record is one row, and an iterable gives the rows of all its items. A record within a
    record becomes columns with a prefix. Times are floats, and what is not known is None.
    """
    nested: set[str] = set()
    rows = [dict(_cells(record, "", nested)) for record in _records(records)]
    names = dict.fromkeys(name for row in rows for name in row if name not in nested)
    return [names | {name: row[name] for name in names if name in row} for row in rows]


def _records(thing: Any) -> Iterator[Any]:
    if hasattr(thing, "_rows"):  # what stands for many records says which
        yield from thing._rows()
    elif is_dataclass(thing):
        yield thing
    elif isinstance(thing, Iterable) and not isinstance(thing, str | bytes):
        for item in thing:
            yield from _records(item)
    else:
        raise TypeError(f"to_rows takes what mbstats returns, not {type(thing).__name__}")


def _cells(record: Any, prefix: str, nested: set[str]) -> Iterator[tuple[str, Any]]:
    for name, value in _members(record).items():
        if is_dataclass(value):
            nested.add(prefix + name)
            yield from _cells(value, f"{prefix}{name}_", nested)
        else:
            yield prefix + name, _plain(value)


def _members(record: Any) -> Mapping[str, Any]:
    if isinstance(record, Mapping):
        return record
    return {each.name: getattr(record, each.name) for each in fields(record) if each.name[0] != "_"}


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):  # NumPy's numbers and arrays
        return value.tolist()
    if isinstance(value, Fraction):
        return float(value)
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, bytes):
        return value.hex()
    if is_dataclass(value) or isinstance(value, Mapping):
        return {name: _plain(each) for name, each in _members(value).items()}
    if isinstance(value, tuple | list):
        return list(map(_plain, value))
    return value
