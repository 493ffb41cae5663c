"""List the statistics of every frame, or of every slice."""

import argparse
from contextlib import nullcontext
from functools import partial

from mbstats.base.errors import UsageError
from mbstats.base.files import text_output
from mbstats.cli import arguments as shared
from mbstats.cli.formats import add_format, chosen_format
from mbstats.cli.terminal import progress_bar, warn

EXAMPLE = "mbstats frames movie.mp4 -o frames.csv"
FORMATS = ("csv", "jsonl")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    shared.add_input(parser)
    shared.add_output(parser, "write to this file")
    add_format(parser, FORMATS)
    parser.add_argument("--slices", action="store_true", help="a row a slice (H.264 and HEVC)")
    shared.add_range(parser)
    shared.add_engine(parser)


def run(arguments: argparse.Namespace) -> None:
    from mbstats.inspection.frame_rows import frames
    from mbstats.inspection.records import write_csv, write_jsonl
    from mbstats.inspection.slice_rows import slices

    if arguments.slices and arguments.engine == "pyav":
        raise UsageError("--slices needs the native engine: FFmpeg does not show slices")
    video = shared.input_of(arguments)
    write = write_jsonl if chosen_format(arguments, FORMATS) == "jsonl" else write_csv
    rows_of = slices if arguments.slices else partial(frames, engine=arguments.engine)
    with (
        text_output(arguments.output, [video.path], arguments.force) as output,
        # Rows on the terminal would tear the bar.
        nullcontext() if output.isatty() else progress_bar(video.name) as progress,
    ):
        rows = rows_of(
            video, start=arguments.start, end=arguments.end, threads=arguments.threads,
            progress=progress, on_warning=lambda w: warn([w]),
        )  # fmt: skip
        write(rows, output)
