"""The examples in ```sh and ```python fences run, and the indented commands at least parse."""

import os
import re
import shlex
import shutil
import subprocess
import sys
import sysconfig

import pytest

from mbstats.cli.parser import parse
from tests.conftest import HANG_SECONDS
from tests.docs.pages import MANUAL, PAGES, tokens
from tests.shared import FIXTURES, REPOSITORY, needs_program

RUNNERS = {"sh": ["bash", "-euo", "pipefail"], "python": [sys.executable]}


def examples(page) -> list:
    return [token for token in tokens(page) if token.type == "fence" and token.info in RUNNERS]


@pytest.mark.parametrize("page", MANUAL, ids=lambda page: page.name)
def test_commands_that_are_shown_but_not_run_are_accepted(page):
    blocks = "".join(token.content for token in tokens(page) if token.type == "code_block")
    for line in re.findall(r"(?:^|\| )mbstats (\w[^|>#\n]*)", blocks.replace("\\\n", ""), re.M):
        parse(shlex.split(line))  # raises UsageError


@pytest.fixture(scope="module")
def environment(tmp_path_factory) -> dict[str, str]:
    """In which `mbstats` and `python` are this checkout's, whatever else is installed."""
    folder = tmp_path_factory.mktemp("bin")
    for name, words in (("mbstats", "-m mbstats"), ("python", "")):
        (folder / name).write_text(f'#!/bin/sh\nexec {shlex.quote(sys.executable)} {words} "$@"\n')
        (folder / name).chmod(0o755)
    path = os.pathsep.join([str(folder), sysconfig.get_path("scripts"), os.environ["PATH"]])
    return {**os.environ, "PATH": path, "PYTHONPATH": str(REPOSITORY)}


@pytest.mark.slow
@needs_program("bash", "ffmpeg", "x264")
@pytest.mark.parametrize("page", list(filter(examples, PAGES)), ids=lambda page: page.name)
def test_examples_run(page, environment, tmp_path):
    """In their order and in one folder, as a reader would type them."""
    folder = tmp_path / "work"
    shutil.copytree(FIXTURES, folder / "fixtures")
    for example in examples(page):
        script = tmp_path / "example"
        script.write_text(example.content, encoding="utf-8")
        done = subprocess.run(
            [*RUNNERS[example.info], script],
            cwd=folder,
            env=environment,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=HANG_SECONDS,
        )
        place = f"{page.name}, line {example.map[0] + 1}"
        assert done.returncode == 0, f"{place}: {done.stderr.decode(errors='replace')[-2000:]}"
