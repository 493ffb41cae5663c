"""Show how a video is coded: its format, GOPs, macroblocks, and where the bits go."""

import argparse

from mbstats.base.files import text_output
from mbstats.cli import arguments as shared
from mbstats.cli.formats import add_format, chosen_format
from mbstats.cli.terminal import printable, progress_bar, warn

EXAMPLE = "mbstats info movie.mp4"
FORMATS = ("table", "json")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    shared.add_input(parser)
    shared.add_output(parser, "write to this file")
    add_format(parser, FORMATS)
    shared.add_engine(parser)


def run(arguments: argparse.Namespace) -> None:
    from mbstats.inspection.records import format_info_json
    from mbstats.inspection.summary import info
    from mbstats.inspection.text import info_lines

    video = shared.input_of(arguments)
    is_json = chosen_format(arguments, FORMATS) == "json"
    with text_output(arguments.output, [video.path], arguments.force) as output:
        with progress_bar(video.name) as progress:
            summary = info(
                video, engine=arguments.engine, threads=arguments.threads, progress=progress
            )
        warn(summary.warnings)
        if is_json:
            output.write(format_info_json(summary))
        else:
            output.writelines(printable(line) + "\n" for line in info_lines(summary))
