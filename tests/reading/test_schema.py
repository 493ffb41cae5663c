"""The evidence is what reading/schema.py says, and no code asks for a column that is not there."""

import ast
import re

import pytest

import mbstats
from mbstats.base.columns import join
from mbstats.media.source import Source
from mbstats.reading import schema
from mbstats.reading.video import open_video
from mbstats.scanning.log import ScanLog
from mbstats.scanning.stats_file import KEPT_COLUMNS
from tests.shared import FIXTURES, REPOSITORY

VIDEO = FIXTURES / "cuts-pyramid.mp4"


def has_type(column, stated: str) -> bool:
    """In a stated shape, n is any size."""
    shape, kind = re.fullmatch(r"(?:\((.*?),?\))?(.+)", stated).groups("")
    is_kind = column.dtype.kind == "V" if kind == "V" else column.dtype == kind
    return is_kind and bool(
        re.fullmatch(shape.replace("n", r"\d+"), ",".join(map(str, column.shape[1:])))
    )


def test_the_core_gives_just_the_columns_of_headers_and_parse():
    with Source(VIDEO) as source:
        columns = join(list(open_video(source).counted()[1]))
    assert columns.keys() == (schema.HEADERS | schema.PARSE).keys()


def test_the_pyav_engine_gives_some_of_the_same():
    with Source(VIDEO) as source:
        columns = join(list(open_video(source, "pyav").counted()[1]))
    assert {"frame", "intra_mbs"} < columns.keys() < (schema.HEADERS | schema.PARSE).keys()


def test_every_column_of_a_scan_has_its_stated_type(monkeypatch):
    seen, note = {}, ScanLog.note

    def noted(log, batch):
        seen.update(batch | seen)
        return note(log, batch)

    monkeypatch.setattr(ScanLog, "note", noted)
    for options in ({"motion": True}, {"engine": "pyav", "motion": True}, {"detector": "pixel"}):
        mbstats.scan(VIDEO, **options)
    assert schema.SCHEMA.keys() - seen.keys() == {"coded", "grey"}  # dropped once they are used
    wrong = [n for n in seen.keys() & schema.SCHEMA if not has_type(seen[n], schema.SCHEMA[n].type)]
    assert wrong == []


def test_statistics_keep_only_known_columns():
    assert schema.SCHEMA.keys() >= KEPT_COLUMNS


def text_of(node):
    return node.value if isinstance(node, ast.Constant) and isinstance(node.value, str) else None


def names_asked(tree):
    """As x["name"], x.get("name") or "name" in x, where x is an argument of the type Columns, or
    is called `batch`."""
    for function in (node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef)):
        typed = (a for a in function.args.args if a.annotation)
        tables = {"batch", *(a.arg for a in typed if ast.unparse(a.annotation) == "Columns")}
        for node in ast.walk(function):
            match node:
                case (
                    ast.Subscript(ast.Name(table), key, ast.Load())
                    | ast.Call(ast.Attribute(ast.Name(table), "get"), [key, *_])
                    | ast.Compare(key, [ast.In() | ast.NotIn()], [ast.Name(table)])
                ) if table in tables and text_of(key):
                    yield text_of(key)


def names_made(tree):
    for node in ast.walk(tree):
        if isinstance(node, ast.Dict):
            yield from map(text_of, node.keys)
        elif isinstance(node, ast.Subscript) and isinstance(node.ctx, ast.Store):
            yield text_of(node.slice)


def unknown_names(sources):
    trees = list(map(ast.parse, sources))
    own = {name for tree in trees for name in names_made(tree)}
    return {name for tree in trees for name in names_asked(tree)} - own - schema.SCHEMA.keys()


@pytest.mark.parametrize("asked", ['rows["idr_"]', 'rows.get("idr_", 0)', '"idr_" not in rows'])
def test_a_wrong_name_is_noticed(asked):
    assert unknown_names([f"def f(rows: Columns): return rows['idr'], {asked}"]) == {"idr_"}


def test_a_package_asks_only_for_columns_of_the_schema_or_of_its_own_making():
    unknown = {
        package.name: unknown_names(path.read_text("utf-8") for path in package.rglob("*.py"))
        for package in (REPOSITORY / "mbstats").iterdir()
    }
    assert {package: names for package, names in unknown.items() if names} == {}
