"""Fills the model's dataclasses from JSON that may have been edited by hand."""

import re
from dataclasses import MISSING, fields, is_dataclass
from fractions import Fraction
from types import UnionType
from typing import Any, Literal, Union, get_args, get_origin

from mbstats.base.errors import InputError
from mbstats.base.model import Transition
from mbstats.results.lists.json_form import entries, read_transition, shown

_NUMBER = re.compile(r"-?[0-9]{1,15}(\.[0-9]{1,20}|/0*[1-9][0-9]{0,14})?")
_LARGEST = 10**15


def members(kind: Any, entry: object, place: str, skip: tuple[str, ...] = ()) -> dict[str, Any]:
    """The fields of the dataclass `kind` that `entry` states. Unknown keys are ignored."""
    if not isinstance(entry, dict):
        raise InputError(f"{place} is {shown(entry)}; write an object")
    return {
        field.name: _value(field.type, entry[field.name], f"{place}.{field.name}".lstrip("."))
        for field in fields(kind)
        if field.name not in skip and entry.get(field.name) is not None
    }


def record(kind: Any, entry: object, place: str) -> Any:
    """An instance of the dataclass `kind`."""
    if kind is Transition:
        plain = read_transition(entry, place)
        rest = members(kind, entry, place, skip=("kind", "start", "end"))
        if not 0 <= rest.get("confidence", 1) <= 1:
            raise InputError(f"{place}.confidence is {rest['confidence']}; write one from 0 to 1")
        return Transition(plain.kind, plain.start, plain.end, **rest)
    values = members(kind, entry, place)
    for field in fields(kind):
        if _is_optional(field.type):
            values.setdefault(field.name, None)
        elif field.default is MISSING and field.name not in values:
            raise InputError(f"{place}.{field.name} is missing")
    return kind(**values)


def _is_optional(kind: Any) -> bool:
    return get_origin(kind) in (UnionType, Union)  # always "X | None"


def _value(kind: Any, value: object, place: str) -> Any:
    if _is_optional(kind):
        kind = get_args(kind)[0]
    if is_dataclass(kind):
        return record(kind, value, place)
    if get_origin(kind) is tuple:
        return tuple(_value(get_args(kind)[0], item, at) for at, item in entries(value, place))
    if get_origin(kind) is Literal:
        if value not in get_args(kind):
            raise InputError(f"{place} is {shown(value)}; choose from {', '.join(get_args(kind))}")
        return value
    if kind is str:
        if not isinstance(value, str):
            raise InputError(f"{place} is {shown(value)}; write text in quotes")
        return value
    number = _number(value, place)
    if kind is int and number.denominator != 1:
        raise InputError(f"{place} is {shown(value)}; write a whole number")
    return kind(number)


def _number(value: object, place: str) -> Fraction:
    is_number = isinstance(value, int | float) and not isinstance(value, bool)
    if (is_number and abs(value) < _LARGEST) or (  # type: ignore[arg-type]
        isinstance(value, str) and _NUMBER.fullmatch(value)
    ):
        return Fraction(str(value))
    raise InputError(f"{place} is {shown(value)}; write a number")
