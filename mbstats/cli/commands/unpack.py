"""Restore every frame of a packed file to its place and time."""

import argparse

from mbstats.base.inputs import Input
from mbstats.cli import arguments as shared
from mbstats.cli import encoding
from mbstats.cli.terminal import printable, progress_bar, warn
from mbstats.transcode.options import FINE_CRF

EXAMPLE = "mbstats unpack interview.packed.mkv -o interview.mp4"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="written by pack; - for a pipe")
    shared.add_output(parser, "a video as for encode, a .y4m, or - for Y4M", required=True)
    parser.add_argument("--threads", type=int, metavar="N", help="default: one a core")
    encoding.add_encoder(parser, FINE_CRF)


def run(arguments: argparse.Namespace) -> None:
    from mbstats.transcode.unpack import unpack

    video, options = Input(arguments.file), encoding.encoder_of(arguments)
    with progress_bar(video.name) as progress:
        done = unpack(video, arguments.output, force=arguments.force, progress=progress, **options)
    warn(done.warnings)
    if done.path is not None:
        how = "raw" if done.encoder is None else f"{done.encoder} at {done.quality}"
        print(f"{printable(str(done.path))}: {done.frames} frames, {how}")
