"""Sum up a video in one picture, a labelled tile a shot."""

import argparse

from mbstats.cli import arguments as shared
from mbstats.cli.shots import add_shots, result_of
from mbstats.cli.terminal import printable, progress_bar

EXAMPLE = "mbstats mosaic movie.mp4 --columns 6 -o summary.jpg"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a video file")
    shared.add_input_options(parser)
    add = parser.add_argument
    add("-o", "--output", metavar="OUT", required=True, help="a .jpg or .png; pages are numbered")
    add(
        "--frame",
        choices=("best", "first", "middle", "last"),
        default="best",
        help="which frame of each shot (default: best, a clear one that is cheap to decode)",
    )
    add("--columns", type=int, metavar="N", help="tiles in a row (default: what fills the page)")
    add("--tile-width", type=int, metavar="PIXELS", help="default: 320 for 16:9")
    add("--tiles", metavar="FOLDER", help="also write each tile as a file in this folder")
    add("--sprites", metavar="VTT", help="also write WebVTT and a sprite sheet for a scrub bar")
    shared.add_motion(parser)
    add_shots(parser)


def run(arguments: argparse.Namespace) -> None:
    from mbstats.render.mosaic import check_mosaic, mosaic

    video = shared.input_of(arguments)
    names = ("frame", "columns", "tile_width", "tiles", "sprites")
    options = {name: getattr(arguments, name) for name in names}
    check_mosaic(video, arguments.output, **options)
    options |= {"shots": result_of(arguments), "threads": arguments.threads}
    with progress_bar(video.name) as progress:
        written = mosaic(video, arguments.output, progress=progress, **options)
    for path in written:
        print(printable(str(path)))
