"""Chart each frame's intra macroblocks, type, size and QP, with the transitions marked."""

import argparse

from mbstats.cli import arguments as shared
from mbstats.cli.shots import add_shots, result_of
from mbstats.cli.terminal import progress_bar

EXAMPLE = "mbstats plot movie.mp4 --start 1:00 --end 1:30 -o plot.png"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a video file")
    shared.add_input_options(parser)
    parser.add_argument("-o", "--output", metavar="OUT", required=True, help="a .png or .svg")
    shared.add_range(parser)
    add_shots(parser)


def run(arguments: argparse.Namespace) -> None:
    from mbstats.render.plot import check_plot, plot

    video, start, end = shared.input_of(arguments), arguments.start, arguments.end
    check_plot(video, arguments.output, start, end)
    shots = result_of(arguments, {"start": start, "end": end})
    with progress_bar(video.name) as progress:
        plot(
            video, arguments.output, shots=shots, start=start, end=end,
            threads=arguments.threads, progress=progress,
        )  # fmt: skip
