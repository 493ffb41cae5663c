"""Builds the parser from the modules in commands/, and words the errors of usage."""

import argparse
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

from mbstats._version import VERSION
from mbstats.base.errors import UsageError

MAIN_COMMAND = "scan"
FLAGS_MEANT = {"help": "--help", "version": "--version", "-v": "--version", "-V": "--version"}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        """One line, like every other error: a command's synopsis would fill the screen."""
        raise UsageError(f"{message}; see {self.prog} --help")


def command_names() -> list[str]:
    import pkgutil

    from mbstats.cli import commands

    names = (module.name for module in pkgutil.iter_modules(commands.__path__))
    return sorted(names, key=lambda name: (name != MAIN_COMMAND, name))


def build_parser(names: Sequence[str]) -> argparse.ArgumentParser:
    parser = _Parser(
        prog="mbstats",
        description="Find cuts and gradual transitions in video without decoding it.",
        epilog="example:\n  mbstats scan movie.mp4\n\nFor its options: mbstats COMMAND --help",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"mbstats {VERSION}")
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name in names:
        module = import_module(f"mbstats.cli.commands.{name}")
        summary = (module.__doc__ or "").partition("\n")[0]
        command = subparsers.add_parser(
            name,
            help=summary,
            description=module.__doc__,
            epilog=f"example:\n  {module.EXAMPLE}",
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,  # an abbreviation would break when an option is added
        )
        module.add_arguments(command)
        command.set_defaults(run=module.run)
        command.usage = _synopsis(command)
    return parser


def _synopsis(command: argparse.ArgumentParser) -> str:
    """Only what must be given: the options are listed just below, and would fill the screen."""
    required = [action for action in command._actions if action.required]
    formatter = argparse.HelpFormatter(command.prog, width=sys.maxsize)
    formatter.add_usage(None, required, [], prefix="")
    return f"{formatter.format_help().strip()} [options]"


def commands_of(parser: argparse.ArgumentParser) -> dict[str, argparse.ArgumentParser]:
    [commands] = (each for each in parser._actions if isinstance(each, argparse._SubParsersAction))
    return dict(commands.choices)


def parse(words: Sequence[str]) -> argparse.Namespace:
    """Imports only the command that is named, which keeps start-up short."""
    names, first = command_names(), words[0]
    if first in names:
        return commands_of(build_parser([first]))[first].parse_args(words[1:])
    if first in ("-h", "--help", "--version"):
        return build_parser(names).parse_args(words)
    raise UsageError(_advice(words, names))


def _advice(words: Sequence[str], names: Sequence[str]) -> str:
    """For a command line that does not begin with a command."""
    import difflib
    import shlex

    first = words[0]
    if len(words) == 1 and first in FLAGS_MEANT:
        return f"{first} is no command; run: mbstats {FLAGS_MEANT[first]}"
    if later := next((word for word in words if word in names), None):
        if first == "help":
            return f"for help, run: mbstats {later} --help"
        return f"the command comes first, as in: mbstats {later} FILE; see mbstats {later} --help"
    if first == "-" or os.path.lexists(first) or "." in first or "/" in first:
        command = shlex.join(["mbstats", MAIN_COMMAND, *words])
        return f"{first} is no command; to find a video's shots, run: {command}"
    if close := difflib.get_close_matches(first, names, n=1):
        return f"{first} is no command; did you mean {close[0]}?"
    return f"{first} is no command; for the list, run: mbstats --help"
