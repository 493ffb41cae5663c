"""What is released stays: the public names, their arguments, and the commands' flags.

To add to it, run `python -m tests.test_public_surface` and review the change to the file.
"""

import ast
import dataclasses
import inspect
import json
import typing
from enum import Enum

import pytest

import mbstats
from mbstats.base.settings import ScanOptions
from mbstats.cli import build_parser, command_names
from tests.shared import FIXTURES, REPOSITORY

PINNED = FIXTURES / "formats" / "public-surface.json"
FUNCTIONS = [name for name in mbstats.__all__ if name.islower()]


def members(thing) -> list[str]:
    if dataclasses.is_dataclass(thing):
        fields = [field.name for field in dataclasses.fields(thing)]
        return fields + [name for name in vars(thing) if name[0] != "_" and name not in fields]
    if inspect.isclass(thing):
        return [member.name for member in thing] if issubclass(thing, Enum) else []
    return list(inspect.signature(thing).parameters)


def records(kind) -> set[type]:
    """The dataclasses that a caller gets to through `kind`, whether they are exported or not."""
    if not dataclasses.is_dataclass(kind):
        return {record for part in typing.get_args(kind) for record in records(part)}
    parts = typing.get_type_hints(kind).values()
    return {kind, *(record for part in parts for record in records(part))}


def flags(command: str) -> list[str]:
    [commands] = build_parser([command])._subparsers._group_actions
    actions = commands.choices[command]._actions
    return sorted(flag for action in actions for flag in action.option_strings)


def surface() -> dict[str, str]:
    names = {name: members(getattr(mbstats, name)) for name in mbstats.__all__}
    inner = {record for name in mbstats.__all__ for record in records(getattr(mbstats, name))}
    names |= dict(sorted((record.__name__, members(record)) for record in inner))
    commands = {f"mbstats {command}": flags(command) for command in command_names()}
    parts = names | {"scan options": list(ScanOptions.__annotations__)} | commands
    return {name: " ".join(words) for name, words in parts.items()}


def test_the_public_surface_is_the_pinned_one():
    assert surface() == json.loads(PINNED.read_text())


def test_type_checkers_see_the_same_names():
    stub = ast.parse((REPOSITORY / "mbstats" / "__init__.pyi").read_text())
    imports = [node for node in stub.body if isinstance(node, ast.ImportFrom)]
    homes = {alias.asname: node.module for node in imports for alias in node.names}
    assert homes == {name: f"mbstats.{home}" for name, home in mbstats._HOMES.items()}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_an_unknown_keyword_is_refused_in_the_name_of_the_function(name):
    function = getattr(mbstats, name)
    parameters = inspect.signature(function).parameters.values()
    needed = [p for p in parameters if p.kind == p.POSITIONAL_OR_KEYWORD and p.default is p.empty]
    with pytest.raises(TypeError, match=rf"^{name}\(\) got an unexpected keyword .*'treads'"):
        function(*["a.mp4"] * len(needed), treads=1)


if __name__ == "__main__":
    PINNED.write_text(json.dumps(surface(), indent=1) + "\n")
