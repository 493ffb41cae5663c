"""One small writer a format. docs/formats.md describes them.

A writer is a module with `write(result, file)`, and is imported only when it is used.
"""

import os
import re
from collections.abc import Callable
from functools import partial
from importlib import import_module
from pathlib import PurePath
from typing import TYPE_CHECKING, TextIO, TypeAlias

from mbstats.base.errors import UsageError
from mbstats.base.files import PathLike, text_output

if TYPE_CHECKING:
    from mbstats.base.model import Result

Writer: TypeAlias = Callable[["Result", TextIO], None]

# Each format, with the extensions that stand for it.
FORMATS = {
    "table": ("", ".txt", ".log"),
    "json": (".json",),
    "jsonl": (".jsonl", ".ndjson"),
    "csv": (".csv",),
    "scenedetect": (),
    "transnet": (),
    "qpfile": (".qp", ".qpfile"),
    "ffmpeg": (),
    "svt-av1": (),
    "svt-av1-config": (".cfg",),
    "av1an": (),
    "chapters": (".ffmeta", ".ffmetadata"),
    "vtt": (".vtt",),
    "edl": (".edl",),
    "otio": (".otio",),
    "fcpxml": (".fcpxml",),
    "xmeml": (".xml",),
    "aegisub": (),
}
_MODULES = {"json": "results.writing", "csv": "export.shot_csv"}


def format_of(path: PathLike | None) -> str:
    """The format that a file's extension stands for."""
    suffix = PurePath(path or "").suffix.lower()
    for name, suffixes in FORMATS.items():
        if suffix in suffixes:
            return name
    raise UsageError(f"{path}: {suffix} names no format; give --format, from {', '.join(FORMATS)}")


def writer_of(format: str, reel: str | None = None) -> Writer:
    """Fails where the format needs an extra that is not installed."""
    if format not in FORMATS:
        raise UsageError(f"unknown format {format!r}; choose from {', '.join(FORMATS)}")
    module = _MODULES.get(format, f"export.{format.replace('-', '_')}")
    write: Callable[..., None] = import_module(f"mbstats.{module}").write
    if reel is None:
        return write
    if format != "edl":
        raise UsageError(f"a reel is named in an EDL, not in the {format} format")
    if not re.fullmatch(r"[!-~]{1,32}", reel):
        raise UsageError(f"a reel has 1 to 32 characters of ASCII and no space, unlike {reel!r}")
    return partial(write, reel=reel)


def write_result(
    result: "Result",
    output: PathLike | TextIO,
    format: str | None = None,
    *,
    reel: str | None = None,
) -> None:
    """Writes to a path or an open text file, in a format of `mbstats scan --format`.

    The default is the format of a path's extension, and the table for an open file. A path is
    written whole or not at all, and never replaces a video. `reel` names the source in an EDL.
    """
    if not isinstance(output, str | os.PathLike):
        writer_of(format or "table", reel)(result, output)
        return
    with text_output(output, [result.video.path]) as file:
        writer_of(format or format_of(output), reel)(result, file)
