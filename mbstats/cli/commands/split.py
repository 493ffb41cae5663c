"""Write a file a shot, exact to the frame, copying the stream where it can be."""

import argparse
from typing import TYPE_CHECKING

from mbstats.cli import arguments as shared
from mbstats.cli import encoding
from mbstats.cli.cutting import add_cutting, cutting_of
from mbstats.cli.shots import add_shots, result_of
from mbstats.cli.terminal import printable, progress_bar, warn

if TYPE_CHECKING:
    from mbstats.transcode.cutting.pieces import Piece

EXAMPLE = "mbstats split movie.mp4 --trim --min-length 2s --max-length 10s -o clips"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    shared.add_input(parser)
    add = parser.add_argument
    add("-o", "--output", metavar="DIR", required=True, help="a folder, made if need be")
    add("--copy", action="store_true", help="never encode: move the ends to keyframes")
    add("--trim", action="store_true", help="leave out the frames of gradual transitions")
    add("--min-length", default=0, metavar="TIME", help="leave out shorter pieces: 50, or 2s")
    add("--max-length", metavar="TIME", help="divide longer shots into equal parts")
    add_cutting(parser, "the video's own, or else mkv", "{video}-{number}")
    add_shots(parser)


def run(arguments: argparse.Namespace) -> None:
    from mbstats.transcode.split import check_split, split

    names = ("copy", "min_length", "max_length", "container")
    request = {name: getattr(arguments, name) for name in names}
    options = cutting_of(arguments)
    check_split(arguments.output, options, **request)
    with encoding.rereadable_input(arguments) as video:
        request |= {"shots": result_of(arguments), "trim": arguments.trim, "force": arguments.force}
        with progress_bar(video.name) as progress:
            done = split(video, arguments.output, progress=progress, **request, **options)
    warn(each for each in done.warnings if each not in request["shots"].warnings)
    head = ["start", "end", *(["start moved", "end moved"] * arguments.copy), "how", "file"]
    rows = [
        [
            piece.start,
            piece.end,
            *([f"{piece.start_moved:+}", f"{piece.end_moved:+}"] * arguments.copy),
            "still"
            if arguments.stills
            else _how(piece, f"encoded ({done.encoder}, {done.quality})"),
            printable(str(piece.path)),
        ]
        for piece in done.pieces
    ]
    encoding.print_rows([head, *rows])


def _how(piece: "Piece", encoded: str) -> str:
    if piece.copied:
        return "copied"
    if piece.copied_frames:
        ends = len(piece.frame_range) - piece.copied_frames
        return f"{piece.copied_frames} copied, {ends} {encoded}"
    return f"{encoded}: {piece.reason}" if piece.reason else encoded
