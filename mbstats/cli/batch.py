"""What the commands share that take many files."""

import argparse

from mbstats.base.errors import UsageError
from mbstats.base.inputs import Input
from mbstats.cli import arguments as shared
from mbstats.workers import TIMEOUT_SECONDS

DEFAULT_DATABASE = "library.db"


def add_database(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--db", default=DEFAULT_DATABASE, metavar="FILE", help="the index (default: %(default)s)"
    )


def add_ray(parser: argparse._ActionsContainer) -> None:
    text = "do the work on the Ray cluster at HOST:PORT, or auto"
    parser.add_argument("--ray", metavar="ADDRESS", help=text)


def add_timeout(parser: argparse._ActionsContainer) -> None:
    parser.add_argument(
        "--timeout",
        type=float,
        default=TIMEOUT_SECONDS,
        metavar="SECONDS",
        help="of many files, give up on one that makes no progress so long (default: %(default)g)",
    )


def inputs_of(arguments: argparse.Namespace) -> list[Input]:
    if arguments.sequence:
        raise UsageError("--sequence is for one video at a time")
    return [shared.described(path, arguments) for path in arguments.paths]
