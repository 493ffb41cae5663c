"""Encode with like shots side by side, in a file that unpack puts back in order."""

import argparse

from mbstats.cli import arguments as shared
from mbstats.cli import encoding
from mbstats.cli.shots import add_shots, result_of
from mbstats.cli.terminal import printable, progress_bar, warn
from mbstats.transcode.options import ORDERS, PACK_CRF, PACK_GOP

EXAMPLE = "mbstats pack interview.mp4 -o interview.packed.mkv"
ANCHORS = {
    "unordered": "the same settings without reordering",
    "defaults": "the encoder's defaults",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    shared.add_input(parser)
    shared.add_output(parser, "an .mkv")
    add = parser.add_argument
    add("--order", choices=ORDERS, default="best", help="chain is as published (default: best)")
    add("--chain-threshold", type=float, metavar="T", help="the distance of like frames, 0 to 1")
    add(
        "--gop",
        default=PACK_GOP,
        metavar="TIME",
        help="the most from one keyframe to the next (default: %(default)s frames)",
    )
    add("--compare", action="store_true", help="measure the saving at equal PSNR")
    encoding.add_encoder(parser, PACK_CRF)
    add_shots(parser)


def run(arguments: argparse.Namespace) -> None:
    from mbstats.transcode.pack import check_pack, pack

    names = ("order", "chain_threshold", "gop", "compare", "force")
    request = {name: getattr(arguments, name) for name in names}
    options = encoding.encoder_of(arguments)
    check_pack([arguments.file], arguments.output, options, **request)
    with encoding.rereadable_input(arguments) as video:
        shots = result_of(arguments)
        request["on_warning"] = lambda warning: warn({warning} - set(shots.warnings))
        with progress_bar(video.name) as progress:
            done = pack(
                video, arguments.output, shots=shots, progress=progress, **request, **options
            )
    if done.comparison:
        encoding.print_trials("encode", done.comparison)
        packed, *anchors = done.comparison
        for anchor in anchors:
            extra = packed.bd_rate(anchor)
            saving = encoding.percent(extra and -extra)
            print(f"saving at equal Y-PSNR against {ANCHORS[anchor.name]}: {saving}")
    if done.path is not None:
        print(
            f"{printable(str(done.path))}: {done.frames} frames, {done.encoder} at {done.quality}, "
            f"{done.alike} of {len(done.order)} shots moved behind a like one"
        )
