"""Score each frame, and find lost signal, noise, smear and other faults."""

import argparse

from mbstats.base.files import text_output
from mbstats.cli import arguments as shared
from mbstats.cli.formats import add_format, chosen_format
from mbstats.cli.terminal import progress_bar, warn
from mbstats.frame_quality import DEFAULT_K, DEFAULT_N, METHODS

EXAMPLE = "mbstats quality capture.ts --start 1:00 -o quality.csv"
FORMATS = ("table", "json", "csv")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    shared.add_input(parser)
    shared.add_output(parser, "write to this file")
    add_format(parser, FORMATS)
    shared.add_range(parser)
    parser.add_argument(
        "--method",
        choices=METHODS,
        default="extended",
        help="published: judge by Slynko's three metrics alone (default: extended)",
    )
    group = parser.add_argument_group("a fault counts where K of N successive frames score below 0")
    group.add_argument("-k", type=int, default=DEFAULT_K, help=f"default: {DEFAULT_K}")
    group.add_argument("-n", type=int, default=DEFAULT_N, help=f"default: {DEFAULT_N}")


def run(arguments: argparse.Namespace) -> None:
    from mbstats.frame_quality.assess import quality
    from mbstats.frame_quality.records import write_csv, write_json
    from mbstats.frame_quality.table import write_table

    video = shared.input_of(arguments)
    options = {
        name: getattr(arguments, name) for name in ("start", "end", "method", "k", "n", "threads")
    }
    writers = {"table": write_table, "json": write_json, "csv": write_csv}
    write = writers[chosen_format(arguments, FORMATS)]
    with text_output(arguments.output, [video.path], arguments.force) as output:
        with progress_bar(video.name) as progress:
            found = quality(video, progress=progress, **options)
        warn(found.warnings)
        write(found, output)
