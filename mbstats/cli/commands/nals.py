"""List the NAL units of H.264 or HEVC video, and on request their header fields.

In the table, an offset marked "s" counts in the video's packets laid end to end, and one marked
"c" in the container's configuration record. All others count in the file.
"""

import argparse

from mbstats.base.files import text_output
from mbstats.cli import arguments as shared
from mbstats.cli.formats import add_format, chosen_format
from mbstats.cli.terminal import warn

EXAMPLE = "mbstats nals movie.264 --fields | less"
FORMATS = ("table", "csv", "jsonl")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    shared.add_input(parser)
    shared.add_output(parser, "write to this file")
    add_format(parser, FORMATS)
    parser.add_argument(
        "--fields",
        action="store_true",
        help="add the fields of parameter sets, SEI and slice headers",
    )


def run(arguments: argparse.Namespace) -> None:
    from mbstats.inspection.nal_rows import nals
    from mbstats.inspection.records import write_csv, write_jsonl
    from mbstats.inspection.text import nal_lines

    video, form = shared.input_of(arguments), chosen_format(arguments, FORMATS)
    with text_output(arguments.output, [video.path], arguments.force) as output:
        units = nals(video, fields=arguments.fields, on_warning=lambda warning: warn([warning]))
        if form == "table":
            output.writelines(line + "\n" for line in nal_lines(units))
        else:
            (write_csv if form == "csv" else write_jsonl)(units, output)
