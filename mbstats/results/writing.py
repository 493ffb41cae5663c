"""Writes a result as JSON; docs/formats.md lists the fields."""

import json
from dataclasses import fields, is_dataclass
from fractions import Fraction
from typing import Any, TextIO

from mbstats.base.model import Result, Transition, Video

FORMAT_VERSION = 1
SECONDS_DIGITS = 6
SHARE_DIGITS = 4


def plain_data(value: Any) -> Any:
    if is_dataclass(value):
        return {field.name: plain_data(getattr(value, field.name)) for field in fields(value)}
    if isinstance(value, tuple):
        return [plain_data(item) for item in value]
    if isinstance(value, Fraction):
        return round(float(value), SECONDS_DIGITS)
    return round(value, SHARE_DIGITS) if isinstance(value, float) else value


def video_as_dict(video: Video) -> dict[str, Any]:
    plain: dict[str, Any] = plain_data(video)
    return plain | {"frame_rate": f"{video.frame_rate.numerator}/{video.frame_rate.denominator}"}


def result_as_dict(result: Result) -> dict[str, Any]:
    plain: dict[str, Any] = plain_data(result)
    plain["video"] = video_as_dict(result.video)
    lists = {name: plain.pop(name) for name in ("transitions", "shots")}
    head = {
        "version": FORMAT_VERSION,
        "video": plain.pop("video"),
        "first_frame": result.first_frame,
    }
    return head | plain | lists


def format_result(result: Result) -> str:
    return format_fields(result_as_dict(result))


def format_fields(document: dict[str, Any]) -> str:
    """A field a line, and in lists an item a line, so that results can be read and compared."""
    lines = []
    for name, value in document.items():
        if value and isinstance(value, list):
            text = "[\n" + ",\n".join(f"    {json.dumps(item)}" for item in value) + "\n  ]"
        else:
            text = json.dumps(value)
        lines.append(f'  "{name}": {text}')
    return "{\n" + ",\n".join(lines) + "\n}\n"


def format_transition(transition: Transition) -> str:
    """One line of JSON Lines."""
    return json.dumps(plain_data(transition)) + "\n"


def write(result: Result, file: TextIO) -> None:
    file.write(format_result(result))
