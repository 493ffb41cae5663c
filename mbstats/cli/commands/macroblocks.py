"""Save motion vectors, macroblock types, QPs and more as NumPy arrays, without decoding.

The arrays are type, partition, sub_partition, field, transform_8x8, slice, qp, bits, coefficients,
dc_residual, ref_idx and references; and of motion, vectors (one a 4x4 block), flow (pixels a
frame) and ffmpeg_vectors (the ten columns of FFmpeg's export_mvs and of mv-extractor). HEVC is
laid on the same grid of 16x16 pixels, and has coding_units too.
"""

import argparse

from mbstats.cli import arguments as shared
from mbstats.cli.terminal import progress_bar, warn

EXAMPLE = "mbstats macroblocks movie.mp4 --arrays ffmpeg_vectors,qp -o motion.npz"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    shared.add_input(parser)
    shared.add_output(parser, "the .npz file to write", required=True)
    parser.add_argument(
        "--arrays", metavar="NAME,...", help="save only these (default: all but those of motion)"
    )
    parser.add_argument("--vectors", action="store_true", help="add vectors and flow")
    parser.add_argument("--compress", action="store_true", help="a smaller file, but slower")
    shared.add_range(parser)


def run(arguments: argparse.Namespace) -> None:
    from mbstats.inspection.macroblock_file import save_macroblocks

    video = shared.input_of(arguments)
    names = ("start", "end", "vectors", "arrays", "compress", "force", "threads")
    with progress_bar(video.name) as progress:
        save_macroblocks(
            video, arguments.output, progress=progress, on_warning=lambda w: warn([w]),
            **{name: getattr(arguments, name) for name in names},
        )  # fmt: skip
