"""The command line: parses arguments, calls one public function, and prints."""

import argparse
import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from mbstats._version import VERSION
from mbstats.cli.terminal import tell
from mbstats.errors import Error, UsageError

FAILURE, WRONG_USAGE, INTERRUPTED = 1, 2, 130


def command_names() -> list[str]:
    import pkgutil

    from mbstats.cli import commands

    return [module.name for module in pkgutil.iter_modules(commands.__path__)]


def build_parser(names: Sequence[str]) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="mbstats",
        description="Find cuts and gradual transitions in video without decoding it.",
        epilog="example: mbstats scan movie.mp4",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"mbstats {VERSION}")
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name in names:
        module = import_module(f"mbstats.cli.commands.{name}")
        summary = (module.__doc__ or "").splitlines()[0]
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
    return parser


def _prepare_process() -> None:
    # The model's matrices are small, and idle BLAS threads would spin on the parser's cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")


def _run(words: list[str]) -> int:
    names = command_names()
    arguments = build_parser(words[:1] if words and words[0] in names else names).parse_args(words)
    status: int | None = arguments.run(arguments)
    sys.stdout.flush()
    return status or 0


def main(words: Sequence[str] | None = None) -> int:
    _prepare_process()
    try:
        return _run(list(sys.argv[1:] if words is None else words))
    except Error as error:
        tell(str(error))
        return WRONG_USAGE if isinstance(error, UsageError) else FAILURE
    except KeyboardInterrupt:
        return INTERRUPTED
    except MemoryError:
        tell("out of memory")
        return FAILURE
    except OSError as error:
        # Python would fail once more as it flushes standard output at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if isinstance(error, BrokenPipeError):
            return 0
        tell(f"{error.filename or 'standard output'}: {error.strerror or error}")
        return FAILURE
