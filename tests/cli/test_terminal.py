"""Colour and completion, on a pseudo-terminal and in real shells."""

import re
import subprocess
import sys

import pytest

from mbstats.cli import main
from tests.shared import FIXTURES, needs_program
from tests.terminal import on_terminal

COLOUR = re.compile(r"\x1b\[(?:\d+;)*(?:[349]\d|10\d)[;m]")
COMPLETED = {
    "mbstats mos": "mosaic",
    "mbstats scan --sens": "--sensitivity",
    "mbstats scan --effort fa": "fast",
    "mbstats scan hol": "holiday.mp4",
    "mbstats split holiday.mp4 --shots corr": "corrected.json",
    "mbstats split holiday.mp4 -o c": "clips",
}


@pytest.mark.parametrize(("no_color", "is_coloured"), [("", True), ("1", False)])
def test_no_color_rules_the_table_and_the_progress_bar(no_color, is_coloured):
    words = ("scan", FIXTURES / "published-cut.264", "--detector", "intra")
    with on_terminal(sys.executable, "-m", "mbstats", *words, NO_COLOR=no_color) as terminal:
        bar, _, table = terminal.read().partition("Shot")
    assert "published-cut.264" in bar and "cut" in table
    assert bool(COLOUR.search(bar)) == bool(COLOUR.search(table)) == is_coloured


@pytest.fixture
def folder(tmp_path, capsys):
    """Holds some files to complete, and each shell's script."""
    for shell in ("bash", "zsh", "fish"):
        assert main(["completion", shell]) == 0
        (tmp_path / f"script.{shell}").write_text(capsys.readouterr().out, encoding="utf-8")
    (tmp_path / "clips").mkdir()
    for name in ("holiday.mp4", "corrected.json"):
        (tmp_path / name).touch()
    return tmp_path


@pytest.mark.slow
@needs_program("bash", "zsh")
@pytest.mark.parametrize(
    ("shell", "setup"),
    [("bash --norc", ":"), ("zsh -f", "autoload compinit; compinit -u -D")],
    ids=["bash", "zsh"],
)
def test_tab_completes_in_bash_and_zsh(folder, shell, setup):
    with on_terminal(*shell.split(), cwd=folder, HOME=str(folder)) as terminal:
        terminal.type(f'{setup}; eval "$(cat script.{shell.split()[0]})"; PS1=ready$((1+1))\n')
        terminal.read("ready2")
        terminal.type("mbstats() { echo $@ > typed; PS1=done$((++count)); }\n")
        terminal.read("ready2")
        for count, (typed, completed) in enumerate(COMPLETED.items(), 1):
            terminal.type(f"{typed}\t\n")
            terminal.read(f"done{count}")
            assert (folder / "typed").read_text().split()[-1].rstrip("/") == completed


@pytest.mark.slow
@needs_program("fish")
def test_fish_completes(folder):
    script = "function mbstats; end; source script.fish; for line in $argv; complete -C $line; end"
    command = ["fish", "--no-config", "-c", script, *COMPLETED]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True)
    offers = [line.split("\t")[0].rstrip("/") for line in done.stdout.splitlines()]
    assert offers == list(COMPLETED.values())
