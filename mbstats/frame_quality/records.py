"""Writes quality as JSON, or as CSV with a row a frame; docs/quality.md lists the fields."""

import csv
from typing import TextIO

from mbstats.frame_quality import Quality
from mbstats.results.writing import SHARE_DIGITS, format_fields, plain_data, video_as_dict

FORMAT_VERSION = 1
HEADER = (
    "frame",
    "time_seconds",
    "score",
    "kind",
    "damaged",
    "scene_change",
    "c_min",
    "s_b",
    "h_d",
)


def write_json(quality: Quality, file: TextIO) -> None:
    document = {"version": FORMAT_VERSION, "video": video_as_dict(quality.video)}
    for name in ("first_frame", "frames", "warnings", "spans", "scene_changes"):
        document[name] = plain_data(getattr(quality, name))
    # A tuple is written on one line.
    document["scores"] = tuple(round(score, SHARE_DIGITS) for score in quality.scores)
    file.write(format_fields(document))


def write_csv(quality: Quality, file: TextIO) -> None:
    first = quality.first_frame
    kinds, damaged = [""] * len(quality.scores), bytearray(len(quality.scores))
    for span in quality.spans:
        for row in range(span.start - first, span.end - first):
            if span.kind == "damaged":
                damaged[row] = 1
            else:
                kinds[row] = span.kind
    changes = set(quality.scene_changes)
    rows = csv.writer(file, lineterminator="\n")
    rows.writerow(HEADER)
    for row, frame in enumerate(range(first, quality.frames)):
        cells = [frame, f"{float(quality.seconds(frame)):.6f}", f"{quality.scores[row]:.4f}"]
        cells += [kinds[row], damaged[row], int(frame in changes)]
        cells += [f"{quality.c_min[row]:.4f}", quality.s_b[row], f"{quality.h_d[row]:.6f}"]
        rows.writerow(cells)
