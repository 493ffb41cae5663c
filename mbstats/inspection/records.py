"""Writes rows as CSV or JSON Lines, and a summary as JSON. What is not known is left out."""

import csv
import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import is_dataclass
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol, TextIO

from mbstats.results.writing import SECONDS_DIGITS, SHARE_DIGITS

if TYPE_CHECKING:
    from mbstats.inspection.summary import Info

INFO_VERSION = 1


class Row(Protocol):
    def _columns(self) -> list[str]:
        """The fields that any row of the same video can have."""


def chosen_format(given: str | None, output: str | None, formats: Sequence[str]) -> str:
    """The format asked for, else the one that the output's extension names, else the first."""
    suffix = Path(output or "").suffix.lower().removeprefix(".")
    return given or (suffix if suffix in formats else formats[0])


def _known(value: Any) -> Any:
    if isinstance(value, int | str):
        return value
    if isinstance(value, Fraction | float):
        return round(float(value), SHARE_DIGITS if isinstance(value, float) else SECONDS_DIGITS)
    if is_dataclass(value) or isinstance(value, Mapping):
        items = value if isinstance(value, Mapping) else vars(value)
        return {name: _known(item) for name, item in items.items() if item is not None}
    return [_known(item) for item in value]


def write_jsonl(rows: Iterable[object], output: TextIO) -> None:
    for row in rows:
        output.write(json.dumps(_known(row)) + "\n")


def write_csv(rows: Iterable[Row], output: TextIO) -> None:
    """No cell can start a formula: a file's own text appears only inside a JSON object."""
    writer = None
    for row in rows:
        if writer is None:
            writer = csv.DictWriter(output, row._columns(), lineterminator="\n")
            writer.writeheader()
        writer.writerow({name: _cell(value) for name, value in _known(row).items()})


def _cell(value: Any) -> Any:
    if isinstance(value, dict):
        return json.dumps(value)
    return int(value) if isinstance(value, bool) else value


def format_info_json(summary: "Info") -> str:
    plain = {"version": INFO_VERSION, **_known(summary)}
    plain["frame_rate"] = "{}/{}".format(*summary.frame_rate.as_integer_ratio())
    if aspect := summary.format.sample_aspect_ratio:
        plain["format"]["sample_aspect_ratio"] = "{}/{}".format(*aspect.as_integer_ratio())
    return json.dumps(plain, indent=2) + "\n"
