"""Writes the results of many videos: into one file, or a file for each."""

import csv
import json
import os
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import TextIO

from mbstats.base.errors import UsageError
from mbstats.base.files import output_folder, text_output
from mbstats.base.model import Result
from mbstats.export import FORMATS, shot_csv, table, writer_of
from mbstats.export.cells import inert_path
from mbstats.results.writing import format_result, plain_data


def _tables(results: Iterable[Result], file: TextIO) -> None:
    for place, result in enumerate(results):
        file.write("\n" * bool(place))
        table.write(result, file)
        file.flush()


def _json(results: Iterable[Result], file: TextIO) -> None:
    file.write("[")
    for place, result in enumerate(results):
        file.write("," * bool(place) + "\n" + format_result(result).rstrip())
    file.write("\n]\n")


def _jsonl(results: Iterable[Result], file: TextIO) -> None:
    for result in results:
        for transition in result.transitions:
            file.write(json.dumps({"path": result.video.path} | plain_data(transition)) + "\n")
        file.flush()


def _csv(results: Iterable[Result], file: TextIO, with_motion: bool) -> None:
    header = ("path", *shot_csv.HEADER, *shot_csv.MOTION_HEADER * with_motion)
    # Saved statistics can bring motion that was not asked for.
    writer = csv.DictWriter(file, header, extrasaction="ignore", lineterminator="\n")
    writer.writeheader()
    for result in results:
        path = {"path": inert_path(result.video.path)}
        writer.writerows(path | row for row in shot_csv.rows(result))


def write_together(results: Iterable[Result], file: TextIO, format: str, with_motion: bool) -> None:
    """`with_motion` says that it was asked for: the first video may have none."""
    writers: dict[str, Callable[[Iterable[Result], TextIO], None]] = {
        "table": _tables,
        "json": _json,
        "jsonl": _jsonl,
        "csv": partial(_csv, with_motion=with_motion),
    }
    if format not in writers:
        raise UsageError(f"{format} holds one video; give -o FOLDER/ to get a file for each")
    writers[format](results, file)


def write_each(
    results: Iterable[tuple[str, Result]], videos: list[str], folder: Path, format: str
) -> None:
    """`folder` gets the tree of `videos`. A name keeps the video's suffix, so that none clash.

    Each result comes with the file that was scanned, since saved statistics state another.
    """
    write = writer_of(format)
    suffix = next(filter(None, FORMATS[format]), f".{format}.txt")
    top = os.path.commonpath([_absolute(video).parent for video in videos])
    for path, result in results:
        target = folder / f"{_absolute(path).relative_to(top)}{suffix}"
        with output_folder(target.parent), text_output(target, [path, result.video.path]) as file:
            write(result, file)


def _absolute(path: str) -> Path:
    return Path(os.path.normpath(Path(path).absolute()))
