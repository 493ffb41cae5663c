"""Write one offline HTML page in which to review the transitions and correct them."""

import argparse

from mbstats.cli import arguments as shared
from mbstats.cli.shots import add_shots, result_of
from mbstats.cli.terminal import progress_bar

EXAMPLE = "mbstats report movie.mp4 -o report.html"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a video file")
    shared.add_input_options(parser)
    parser.add_argument("-o", "--output", metavar="OUT", required=True, help="an .html file")
    shared.add_motion(parser)
    add_shots(parser)


def run(arguments: argparse.Namespace) -> None:
    from mbstats.render.report import check_report, report

    video = shared.input_of(arguments)
    check_report(video, arguments.output)
    shots = result_of(arguments)
    with progress_bar(video.name) as progress:
        report(video, arguments.output, shots=shots, threads=arguments.threads, progress=progress)
