"""What is alike in all commands: help, the names of options, formats, and errors of usage."""

import shlex
from collections import defaultdict
from importlib import import_module

import pytest

from mbstats.cli import main
from mbstats.cli.parser import build_parser, command_names, commands_of, parse
from tests.shared import FIXTURES

COMMANDS = commands_of(build_parser(command_names()))
VIDEO = str(FIXTURES / "published-cut.264")
TRUTH = str(FIXTURES / "published-cut.truth.json")
# Flags whose value is of another kind in one command.
DIFFERENT = {("split", "-o"), ("split", "--output"), ("mosaic", "--frame")}
# The names that other programs have for ours.
SYNONYMS = {"--jobs", "--workers", "--out", "--overwrite", "--from", "--to", "--min-duration"}
SYNONYMS |= {"--max-duration", "--input", "--json", "--csv", "--framerate", "--pix-fmt"}


@pytest.mark.parametrize("name", COMMANDS)
def test_help_has_an_example_that_the_command_accepts(name, capsys):
    module = import_module(f"mbstats.cli.commands.{name}")
    with pytest.raises(SystemExit, match="0"):
        main([name, "--help"])
    examples = capsys.readouterr().out.partition("\nexample:\n")[2].splitlines()
    assert examples
    for example in examples:
        program, *words = shlex.split(example.split(" | ")[0].split(" > ")[0])
        assert (program, parse(words).run) == ("mbstats", module.run)


def test_synopsis_names_only_what_must_be_given():
    assert COMMANDS["split"].format_usage() == "usage: mbstats split -o DIR FILE [options]\n"


def test_every_argument_is_explained():
    actions = [(name, action) for name, command in COMMANDS.items() for action in command._actions]
    assert [(name, action.dest) for name, action in actions if not action.help] == []


def test_a_flag_takes_the_same_kind_of_value_in_every_command():
    kinds = defaultdict(lambda: defaultdict(list))
    for name, command in COMMANDS.items():
        for flag, action in command._option_string_actions.items():
            if (name, flag) not in DIFFERENT:
                value = "choice" if action.choices else action.metavar
                kinds[flag][action.nargs, value, action.type].append(name)
    assert {flag: dict(uses) for flag, uses in kinds.items() if len(uses) > 1} == {}
    assert SYNONYMS & set(kinds) == set()


@pytest.mark.parametrize(
    ("words", "advice"),
    [
        (["my movie.mp4", "-o", "a.csv"], "run: mbstats scan 'my movie.mp4' -o a.csv"),
        (["scna", "movie.mp4"], "did you mean scan?"),
        (["help", "split"], "run: mbstats split --help"),
        (["-i", "movie.mp4", "scan"], "the command comes first"),
        (["version"], "run: mbstats --version"),
        (["encode", VIDEO, "-o", "a.avi"], "must end in .mp4, .m4v, .mov,"),
        (["xyzzy"], "run: mbstats --help"),
        (["scan"], "FILE; see mbstats scan --help"),
        (["info", "a.mp4", "--no\nsuch"], r"--no\nsuch; see mbstats info --help"),
    ],
)
def test_wrong_usage_gets_one_line_with_the_way_out(words, advice, capsys):
    assert main(words) == 2
    printed = capsys.readouterr()
    [line] = printed.err.splitlines()
    assert advice in line and printed.out == ""


def test_the_name_alone_lists_the_commands(capsys):
    assert main([]) == 2
    assert set(COMMANDS) <= set(capsys.readouterr().err.split())


def words_for(name):
    command = COMMANDS[name]
    needed = {"--truth": TRUTH, "--db": "absent.db"}
    flags = [flag for flag in needed if flag in command._option_string_actions]
    has_input = any(not action.option_strings for action in command._actions)
    return [name, *[VIDEO] * has_input, *(word for flag in flags for word in (flag, needed[flag]))]


@pytest.mark.parametrize(
    "name", [name for name, each in COMMANDS.items() if "--format" in each._option_string_actions]
)
def test_extension_that_names_no_format_is_refused(name, tmp_path, capsys):
    assert main([*words_for(name), "-o", str(tmp_path / "a.xlsx")]) == 2
    assert ".xlsx names no format" in capsys.readouterr().err
    assert list(tmp_path.iterdir()) == []


def test_extension_of_another_commands_format_is_refused(tmp_path):
    assert main(["compare", VIDEO, "-o", str(tmp_path / "a.csv")]) == 2


@pytest.mark.parametrize(
    ("name", "options", "start"),
    [
        ("a.CSV", [], "offset,"),
        ("a.ndjson", [], "{"),
        ("a.txt", ["--format", "jsonl"], "{"),
        ("a.xlsx", ["--format", "csv"], "offset,"),
    ],
)
def test_format_is_the_one_given_or_else_the_extensions(name, options, start, tmp_path):
    assert main(["nals", VIDEO, "-o", str(tmp_path / name), *options]) == 0
    assert (tmp_path / name).read_text(encoding="utf-8").startswith(start)
