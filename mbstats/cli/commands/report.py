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
    parser.add_argument(
        "--no-near-misses",
        dest="near_misses",
        action="store_false",
        help="do not scan once more, at a higher sensitivity, for what may have been missed",
    )
    group = parser.add_argument_group("for video that browsers cannot play")
    add = group.add_argument
    add("--proxy", action="store_true", help="also encode a small copy, as NAME.proxy.mp4")
    add("--remux", action="store_true", help="the same, but copy the stream where that would play")
    add("--force", action="store_true", help="let the copy replace an existing one")
    shared.add_motion(parser)
    add_shots(parser)


def run(arguments: argparse.Namespace) -> None:
    from mbstats.render.report import check_report, report

    video = shared.input_of(arguments)
    copying = {name: getattr(arguments, name) for name in ("proxy", "remux", "force")}
    check_report(video, arguments.output, **copying)
    shots = result_of(arguments)
    with progress_bar(video.name) as progress:
        report(
            video, arguments.output, shots=shots, near_misses=arguments.near_misses,
            threads=arguments.threads, progress=progress, **copying,
        )  # fmt: skip
