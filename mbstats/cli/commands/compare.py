"""Run the bitstream and the pixel detector in full, and show where they agree."""

import argparse

from mbstats.base.files import text_output
from mbstats.cli import arguments as shared
from mbstats.cli.formats import add_format, chosen_format
from mbstats.cli.terminal import progress_bar, warn

EXAMPLE = "mbstats compare movie.mp4 --metric pearson"
FORMATS = ("table", "json")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    shared.add_input(parser)
    shared.add_output(parser, "write to this file")
    add_format(parser, FORMATS)
    parser.add_argument(
        "--tolerance",
        type=int,
        default=2,
        metavar="N",
        help="frames by which two may differ and agree (default: 2)",
    )
    shared.add_sensitivity(parser)
    group = parser.add_argument_group("the pixel detector")
    group.add_argument("--threshold", type=float, metavar="T", help="as --rule takes it")
    shared.add_pixel_options(group)


def run(arguments: argparse.Namespace) -> None:
    from mbstats.results.scoring.compare import compare
    from mbstats.results.scoring.comparison_sheet import write_json, write_table

    video = shared.input_of(arguments)
    is_json = chosen_format(arguments, FORMATS) == "json"
    write = write_json if is_json else write_table
    with text_output(arguments.output, [video.path], arguments.force) as output:
        with progress_bar(video.name) as progress:
            comparison = compare(
                video,
                sensitivity=arguments.sensitivity,
                pixel=shared.pixel_options_of(arguments, with_threshold=True),
                tolerance=arguments.tolerance,
                threads=arguments.threads,
                progress=progress,
            )
        warn(comparison.bitstream.warnings)
        write(comparison, output)
