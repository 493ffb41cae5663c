"""Re-encode with a keyframe at every cut, and the GOP counted anew from there."""

import argparse
from typing import TYPE_CHECKING

from mbstats.cli import arguments as shared
from mbstats.cli import encoding
from mbstats.cli.shots import add_shots, inputs_of, result_of
from mbstats.cli.terminal import printable, progress_bar, warn
from mbstats.transcode import options as choices

if TYPE_CHECKING:
    from mbstats.transcode.encode import Encoded

EXAMPLE = "mbstats encode movie.ts --crf 20 --gop 4s -o movie.mp4"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    shared.add_input(parser)
    shared.add_output(parser, "an .mp4, .mov, .mkv, .webm, .ts, .264 or .265")
    add = parser.add_argument
    add(
        "--gop",
        default=choices.DEFAULT_GOP,
        metavar="TIME",
        help="the longest: frames (250), seconds (2s), or 0 for no limit (default: %(default)s)",
    )
    add("--min-gop", default=1, metavar="TIME", help="the shortest (default: 1 frame)")
    add("--keyframes", choices=choices.PLACEMENTS, default="cuts", help="default: cuts")
    add(
        "--gradual",
        choices=choices.GRADUAL_PLACES,
        default=choices.DEFAULT_GRADUAL,
        help="where a gradual transition gets a keyframe (default: %(default)s)",
    )
    add("--resize", type=shared._size, metavar="WxH", help="scale the pictures")
    add("--dry-run", action="store_true", help="print the plan, and write nothing")
    add("--compare", action="store_true", help="measure each placement of keyframes")
    add("--truth", metavar="FILE", help="with --compare: also the cuts in this file")
    encoding.add_encoder(parser, choices.USUAL_CRF)
    add_shots(parser)


def run(arguments: argparse.Namespace) -> None:
    from mbstats.base.text import counted
    from mbstats.transcode.encode import Request, encode

    names = ("keyframes", "gop", "min_gop", "gradual", "resize", "dry_run", "compare", "truth")
    request = {name: getattr(arguments, name) for name in (*names, "output", "force")}
    options = encoding.encoder_of(arguments)
    Request(**request).check(inputs_of(arguments), choices.Encoding(**options))
    with encoding.rereadable_input(arguments) as video:
        needs_shots = arguments.keyframes == "cuts" or arguments.compare
        shots = result_of(arguments) if needs_shots else None
        with progress_bar(video.name) as progress:
            done = encode(video, shots=shots, progress=progress, **request, **options)
    warn(each for each in done.warnings if shots is None or each not in shots.warnings)
    if arguments.dry_run:
        _print_plan(done)
    if done.comparison:
        _print_comparison(done)
    if arguments.dry_run or done.path is not None:
        placed = f"{counted(len(done.keyframes), 'keyframe')}, {len(done.cuts)} at cuts"
        if arguments.keyframes == "scenecut" and done.encoder != "svt-av1":
            placed = "keyframes left to the encoder"
        written = "" if done.path is None else f"{printable(str(done.path))}: "
        print(f"{written}{done.frames} frames, {done.encoder} at {done.quality}, {placed}")


def _print_plan(done: "Encoded") -> None:
    reasons = dict.fromkeys(done.cuts, "cut") | {0: "start"}
    gops = zip(done.keyframes, [*done.keyframes[1:], done.frames], strict=True)
    rows = [(start, end - start, reasons.get(start, "interval")) for start, end in gops]
    encoding.print_rows([("keyframe", "frames", "reason"), *rows])


def _print_comparison(done: "Encoded") -> None:
    encoding.print_trials("keyframes", done.comparison)
    anchors = [curve for curve in done.comparison if curve.name in ("fixed", "scenecut")]
    rows = [
        (curve.name, *(encoding.percent(curve.bd_rate(anchor)) for anchor in anchors))
        for curve in done.comparison
    ]
    encoding.print_rows([("BD-rate", *(f"against {anchor.name}" for anchor in anchors)), *rows])
