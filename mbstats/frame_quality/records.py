"""Writes quality as JSON, or as CSV with a row a frame; docs/quality.md lists the fields."""

import csv
from typing import TextIO

from mbstats.frame_quality import Quality
from mbstats.results.writing import SHARE_DIGITS, format_fields, plain_data, video_as_dict

FORMAT_VERSION = 1
# The columns of the CSV, each with the format of its cells.
COLUMNS = {
    "frame": "d",
    "time_seconds": ".6f",
    "score": ".4f",
    "kind": "s",
    "damaged": "d",
    "scene_change": "d",
    "c_min": ".4f",
    "s_b": "d",
    "h_d": ".6f",
}


def write_json(quality: Quality, file: TextIO) -> None:
    document = {"version": FORMAT_VERSION, "video": video_as_dict(quality.video)}
    for name in ("first_frame", "frames", "warnings", "spans", "scene_changes"):
        document[name] = plain_data(getattr(quality, name))
    # A tuple is written on one line.
    document["scores"] = tuple(round(score, SHARE_DIGITS) for score in quality.scores)
    file.write(format_fields(document))


def write_csv(quality: Quality, file: TextIO) -> None:
    rows = csv.writer(file, lineterminator="\n")
    rows.writerow(COLUMNS)
    for row in quality._rows():
        cells = ((row[name], spec) for name, spec in COLUMNS.items())
        rows.writerow("" if value is None else format(value, spec) for value, spec in cells)
