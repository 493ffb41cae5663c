"""JSON Lines: a transition a line."""

from typing import TextIO

from mbstats.base.model import Result
from mbstats.results.writing import format_transition


def write(result: Result, file: TextIO) -> None:
    file.writelines(map(format_transition, result.transitions))
