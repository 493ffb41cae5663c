"""Imports go one way, and the command line starts without the heavy ones."""

import ast
import subprocess
import sys
from collections import defaultdict
from graphlib import TopologicalSorter
from importlib.util import resolve_name

import pytest

from mbstats.cli.parser import command_names
from tests.shared import REPOSITORY

PACKAGE = REPOSITORY / "mbstats"
# The way of the data. Whatever is not named here is held only to making no cycle.
STAGES = ["model", "media", "h264", "evidence", "detect", "describe", "pipeline"]
OUTPUTS = ["export", "inspection", "library", "render", "transcode"]
RANKS = {name: rank for rank, name in enumerate(STAGES)}
RANKS |= dict.fromkeys(OUTPUTS, len(STAGES)) | {"cli": len(STAGES) + 1}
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
def graph() -> dict[str, dict[str, str]]:
    """For each top-level module or package, those that it imports, with a file that does so."""
    uses = defaultdict(dict)
    for path in PACKAGE.rglob("*.py"):
        file = path.relative_to(REPOSITORY)
        user = file.parts[1].removesuffix(".py")
        for name in imported_names(path.read_text(encoding="utf-8"), ".".join(file.parent.parts)):
            if name.startswith("mbstats.") and (used := name.split(".")[1]) != user:
                uses[user][used] = str(file)
    return uses


def test_packages_form_no_cycle(graph):
    order = list(TopologicalSorter(graph).static_order())  # raises CycleError, naming the cycle
    assert set(STAGES) <= set(order)


def test_no_stage_imports_a_later_one(graph):
    backwards = [
        f"{file} imports {used}"
        for user, rank in RANKS.items()
        for used, file in graph.get(user, {}).items()
        if RANKS.get(used, rank) > rank
    ]
    assert backwards == []


def test_model_imports_nothing_of_ours(graph):
    assert "model" not in graph


def test_no_module_goes_round_through_the_public_api(graph):
    units = {path.stem for path in PACKAGE.iterdir()}
    assert {file for uses in graph.values() for u, file in uses.items() if u not in units} == set()


@pytest.mark.parametrize("words", [[], command_names()[:1]], ids=["mbstats", "a command"])
def test_help_imports_nothing_heavy(words):
    command = [sys.executable, "-X", "importtime", "-m", "mbstats", *words, "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "argparse" in imported
    assert imported & HEAVY == set()
