"""`--format`, which every command that writes text takes from the output's extension alike."""

import argparse
from collections.abc import Sequence
from pathlib import PurePath

from mbstats.base.errors import UsageError
from mbstats.export import FORMATS as EXTENSIONS


def add_format(parser: argparse._ActionsContainer, formats: Sequence[str]) -> None:
    """The first of `formats` is the default."""
    parser.add_argument(
        "--format", choices=formats, help=f"default: by OUT's extension, else {formats[0]}"
    )


def chosen_format(arguments: argparse.Namespace, formats: Sequence[str]) -> str:
    """An extension that promises something else is refused: no .csv ever holds a table."""
    if arguments.format is not None:
        return str(arguments.format)
    suffix = PurePath(arguments.output or "").suffix.lower()
    if suffix in EXTENSIONS["table"]:  # plain text, which any format is
        return formats[0]
    for name in formats:
        if suffix in EXTENSIONS.get(name, (f".{name}",)):
            return name
    raise UsageError(
        f"{arguments.output}: {suffix} names no format of this command; "
        f"give --format, from {', '.join(formats)}"
    )
