"""The manifest of a folder of clips: a row a file."""

import os
from collections.abc import Iterable
from dataclasses import dataclass, fields
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from mbstats.base.errors import MissingExtraError, UsageError
from mbstats.base.files import PathLike, text_output
from mbstats.base.model import Camera, Direction, Kind
from mbstats.library.output import check_target, format_of_matches, write_csv, write_lines
from mbstats.library.searching import Match

FORMATS = ("jsonl", "csv", "parquet")
VERSION = 1


@dataclass(frozen=True, kw_only=True, slots=True)
class Clip:
    """A file of `write_clips`. From `transition` on, the fields are those of its Match."""

    version: int = VERSION  # of the manifest
    file: str  # within the folder
    source: str
    stream: int
    shot: int
    start_frame: int  # these five are in the source
    end_frame: int
    start_seconds: float
    end_seconds: float
    length_seconds: float
    frames: int  # these seven are the file's own
    frame_rate: float | None = None
    width: int
    height: int
    rotation: int  # the degrees by which a player turns it anticlockwise
    codec: str
    size_bytes: int
    copied_frames: int
    reason: str | None  # why a smart cut had to encode it whole
    source_width: int
    source_height: int
    source_frame_rate: float
    transition: Kind | None
    camera: Camera | None
    direction: Direction | None
    speed: float | None
    activity: float | None
    object_activity: float | None
    quality: float | None
    faulty_share: float | None
    picture_x: int | None
    picture_y: int | None
    picture_width: int | None
    picture_height: int | None
    brightness: float | None
    contrast: float | None
    hashes: str | None


COLUMNS = tuple(field.name for field in fields(Clip))
MEASURED = ("stream", "shot", *COLUMNS[COLUMNS.index("transition") :])


def clip_of(match: Match, file: str, facts: dict[str, Any]) -> Clip:
    measured = {name: getattr(match, name) for name in MEASURED}
    own = {f"source_{name}": getattr(match, name) for name in ("width", "height", "frame_rate")}
    return Clip(file=file, source=match.path, **facts, **own, **measured)


def check_manifest(folder: Path, path: PathLike | None, format: str | None) -> tuple[Path, str]:
    if path is not None and os.fspath(path) == "-":
        raise UsageError("the manifest of clips is a file, not standard output")
    format = format or (FORMATS[0] if path is None else format_of_matches(path))
    if format not in FORMATS:
        raise UsageError(f"a manifest is no {format}; choose from {', '.join(FORMATS)}")
    if format == "parquet" and find_spec("pyarrow") is None:
        raise MissingExtraError("the parquet format", "parquet")
    target = folder / f"manifest.{format}" if path is None else Path(path)
    if folder.exists() or target.parent.resolve() != folder.resolve():  # else it is yet to be made
        check_target(target)
    return target, format


def write_manifest(clips: Iterable[Clip], path: Path, format: str) -> None:
    if format == "parquet":
        from mbstats.library.match_parquet import write

        write(clips, path, Clip)
        return
    with text_output(path) as file:
        (write_csv if format == "csv" else write_lines)(clips, file, COLUMNS)
