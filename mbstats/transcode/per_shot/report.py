"""Writes each shot's CRF, VMAF and bits: for people, for programs, and as encoders' zones."""

import csv
from collections.abc import Callable
from pathlib import Path
from typing import TextIO

from mbstats.base.files import text_output, write_file
from mbstats.base.text import YELLOW, Cell, Style, table
from mbstats.base.timecode import format_clock
from mbstats.results.writing import format_fields, plain_data
from mbstats.transcode.encoded import PerShot
from mbstats.transcode.options import USUAL_CRF
from mbstats.transcode.request import Request

FORMAT_VERSION = 1
OF_ONE_RUN = ("resumed", "encoded_frames", "vmaf_seconds")  # a report is the same after any run
NOTES = {"below": Cell("could not reach the target", YELLOW), "above": "above the target", None: ""}


def _table(done: PerShot, file: TextIO) -> None:
    head = ["shot", "start", "end", "time", "CRF", "VMAF", "kbit", "kbit/s", "note"]
    rows = [
        [
            *(number, shot.start, shot.end, format_clock(shot.start_seconds)),
            *(f"{shot.crf:.2f}", f"{shot.vmaf:.2f}", f"{shot.size_bytes / 125:.0f}"),
            *(f"{shot.bits_per_second / 1000:.1f}", NOTES[shot.missed]),
        ]
        for number, shot in enumerate(done.shots, 1)
    ]
    lines = table(head, rows, Style.of(file), right=head[:-1], dispensable=["kbit", "time"])
    size, worst = "{}x{}".format(*done.vmaf_size), min(shot.vmaf for shot in done.shots)
    summary = (
        f"mean VMAF {done.mean_vmaf:.2f}, worst shot {worst:.2f} ({done.vmaf_model} at {size})"
    )
    resumed = f"; {done.resumed} of {len(rows)} shots from an earlier run" * bool(done.resumed)
    print(*lines, summary + resumed, sep="\n", file=file)


def _csv(done: PerShot, file: TextIO) -> None:
    rows = [{"shot": number} | plain_data(shot) for number, shot in enumerate(done.shots, 1)]
    writer = csv.DictWriter(file, list(rows[0]), lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)


def _json(done: PerShot, file: TextIO) -> None:
    kept = {name: value for name, value in plain_data(done).items() if name not in OF_ONE_RUN}
    print(format_fields({"version": FORMAT_VERSION} | kept).rstrip(), file=file)


WRITERS: dict[str, Callable[[PerShot, TextIO], None]] = {
    "table": _table,
    "csv": _csv,
    "json": _json,
}


def _zones(done: PerShot, encoder: str) -> str:
    """Both ends count. x265's zones take no CRF, but a factor of the bits at its default CRF."""

    def setting(crf: float) -> str:
        factor = 2 ** ((USUAL_CRF[encoder] - crf) / 6)
        return f"crf={crf:g}" if encoder == "x264" else f"b={factor:.4f}"

    return "/".join(f"{shot.start},{shot.end - 1},{setting(shot.crf)}" for shot in done.shots)


def _av1an_zones(done: PerShot, encoder: str) -> str:
    return "\n".join(f"{shot.start} {shot.end} {encoder} --crf {shot.crf:g}" for shot in done.shots)


def write_reports(done: PerShot, request: Request, encoder: str, title: str) -> None:
    for path in request.reports:
        if (kind := Path(path).suffix.lower()[1:]) in WRITERS:
            with text_output(path) as file:
                WRITERS[kind](done, file)
        else:
            from mbstats.transcode.per_shot.chart import draw_chart

            write_file(path, draw_chart(done, title, kind))
    for name, zones in ((request.zones, _zones), (request.av1an_zones, _av1an_zones)):
        if name is not None:
            with text_output(name, force=request.force) as file:
                print(zones(done, encoder), file=file)
