"""Draw macroblock types, partitions, motion vectors, QP or bits over a frame or a range."""

import argparse

from mbstats.cli import arguments as shared
from mbstats.cli.terminal import progress_bar

EXAMPLE = "mbstats show movie.mp4 --frame 120 --draw qp,partitions -o frame.png"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a video file")
    shared.add_input_options(parser)
    shared.add_output(parser, "a .png or .jpg; for a range, an .mp4, .mov or .mkv", required=True)
    add = parser.add_argument
    add("--frame", metavar="TIME", help="the frame to draw: its number, or its time")
    shared.add_range(parser)
    add(
        "--draw",
        default="types,partitions,vectors",
        metavar="LIST",
        help="partitions, vectors, and one of types, qp and bits (default: %(default)s)",
    )
    add("--width", type=int, metavar="PIXELS", help="default: the video's own, enlarged if small")


def run(arguments: argparse.Namespace) -> None:
    from mbstats.render.show import show

    video = shared.input_of(arguments)
    names = ("frame", "start", "end", "draw", "width", "force", "threads")
    options = {name: getattr(arguments, name) for name in names}
    with progress_bar(video.name) as progress:
        show(video, arguments.output, progress=progress, **options)
