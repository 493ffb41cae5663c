"""Imports go one way, and the command line starts without the heavy ones."""

import ast
import subprocess
import sys
from collections import defaultdict
from graphlib import TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

import pytest

from mbstats.cli.parser import command_names
from mbstats.codecs import CODECS
from tests.shared import REPOSITORY

PACKAGE = REPOSITORY / "mbstats"
# Each imports only from those before it. docs/architecture.md has the same order.
ORDER = [
    *("_version", "base", "workers", "media", "codecs", "reading", "detect", "motion", "scanning"),
    *("results", "export", "frame_quality", "inspection", "transcode", "render", "library", "cli"),
    *("__main__", "__init__"),
]
# Outside its own package, only these may import a codec's syntax: they show it, or rewrite it.
SHOWS_SYNTAX = {"inspection/identity.py", "inspection/h264_units.py", "inspection/hevc_units.py"}
SHOWS_SYNTAX |= {"transcode/cutting/entries.py", "transcode/cutting/splicing.py"}
HEAVY = {"av", "bitstring", "matplotlib", "numpy", "PIL", "pyarrow", "ray", "rich", "shtab"}


def imported_names(source: str, package: str):
    """Wherever the import stands: in a function, or only for the type checker, too."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)


@pytest.fixture(scope="module")
def imports() -> list[tuple[Path, str]]:
    """Each file within the package, with each name of ours that it imports."""
    return [
        (path.relative_to(PACKAGE), name.removeprefix("mbstats."))
        for path in PACKAGE.rglob("*.py")
        for name in imported_names(
            path.read_text(encoding="utf-8"), ".".join(path.parent.relative_to(REPOSITORY).parts)
        )
        if name.startswith("mbstats.")
    ]


def test_every_package_is_ranked():
    units = {
        path.relative_to(PACKAGE).parts[0].removesuffix(".py") for path in PACKAGE.rglob("*.py")
    }
    assert units == set(ORDER)


def test_each_imports_only_from_those_before_it(imports):
    """A name of the public API has no rank, so no module may go round through it either."""
    backwards = [
        f"{file} imports {name}"
        for file, name in imports
        if name.split(".")[0] not in ORDER[: ORDER.index(file.parts[0].removesuffix(".py")) + 1]
    ]
    assert backwards == []


def test_modules_form_no_circle(imports):
    graph = defaultdict(set)
    for file, name in imports:
        graph[".".join(file.with_suffix("").parts)] |= {name, name.rpartition(".")[0]}
    TopologicalSorter(graph).prepare()  # raises CycleError, naming the circle
    assert "media.timeline" in graph["reading.coded"]


@pytest.mark.parametrize("codec", CODECS)
def test_only_code_that_shows_a_codecs_syntax_imports_it(imports, codec):
    users = {file.as_posix() for file, name in imports if name.startswith(f"codecs.{codec}.")}
    outside = {file for file in users if not file.startswith(f"codecs/{codec}/")}
    assert users > outside <= SHOWS_SYNTAX


@pytest.mark.parametrize("package", ["detect", "motion", "scanning", "frame_quality"])
def test_analysis_branches_on_no_codec(package):
    for path in (PACKAGE / package).rglob("*.py"):
        nodes = ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        texts = {node.value for node in nodes if isinstance(node, ast.Constant)}
        assert texts & CODECS.keys() == set(), path


@pytest.mark.parametrize("words", [[], command_names()[:1]], ids=["mbstats", "a command"])
def test_help_imports_nothing_heavy(words):
    command = [sys.executable, "-X", "importtime", "-m", "mbstats", *words, "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "argparse" in imported
    assert imported & HEAVY == set()
