"""Re-encode with a keyframe at every cut, or each shot to a target quality."""

import argparse
import re
import sys
from dataclasses import fields
from typing import TYPE_CHECKING

from mbstats.base.errors import UsageError
from mbstats.base.settings import ScanOptions
from mbstats.cli import arguments as shared
from mbstats.cli import encoding
from mbstats.cli.shots import add_shots, result_of
from mbstats.cli.terminal import printable, progress_bar, warn
from mbstats.transcode import options as choices
from mbstats.transcode.per_shot import CRF_RANGES, REPORT_FORMATS

if TYPE_CHECKING:
    from mbstats.transcode.encoded import Encoded

EXAMPLE = "mbstats encode movie.ts --target-vmaf 93 --segment 4s -o movie.mp4"


def _crf_range(text: str) -> tuple[float, float]:
    try:
        least, most = map(float, re.split(r"\.\.|[-:,]", text))
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"expected two CRFs, such as 18-35, not {text!r}"
        ) from None
    return least, most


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
    add("--segment", metavar="TIME", help="also keep a keyframe on this grid, for HLS and DASH: 4s")
    add("--keyframes", choices=choices.PLACEMENTS, default="cuts", help="default: cuts")
    add(
        "--gradual",
        choices=choices.GRADUAL_PLACES,
        default=choices.DEFAULT_GRADUAL,
        help="where a gradual transition gets a keyframe (default: %(default)s; end with a target)",
    )
    shared.add_range(parser)
    encoding.add_resize(parser, parser)
    add("--dry-run", action="store_true", help="print the plan, and write no video")
    add("--compare", action="store_true", help="measure each placement of keyframes")
    add("--truth", metavar="FILE", help="with --compare: also the cuts in this file")
    _add_per_shot(parser)
    encoding.add_encoder(parser, choices.USUAL_CRF)
    add_shots(parser)


def _add_per_shot(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("a quality for each shot").add_argument
    add("--target-vmaf", type=float, metavar="N", help="give each shot the CRF that scores this")
    ranges = ", ".join(f"{least}-{most} for {name}" for name, (least, most) in CRF_RANGES.items())
    add("--crf-range", type=_crf_range, metavar="MIN-MAX", help=f"default: {ranges}")
    add(
        "--vmaf-size",
        type=shared._size,
        metavar="WxH",
        help="score at this size (default: enlarged to fit 1920x1080, or 3840x2160 above 1440p)",
    )
    add("--ray", metavar="ADDRESS", help="do the work on the Ray cluster at HOST:PORT, or auto")
    add("--report-format", choices=REPORT_FORMATS, help="of the printed report (default: table)")
    add(
        "--report",
        dest="reports",
        action="append",
        default=[],
        metavar="FILE",
        help="also write it as .csv or .json, or as a .png or .svg chart; may be repeated",
    )
    add("--zones", metavar="FILE", help="write the CRFs as a value for x264's or x265's --zones")
    add("--av1an-zones", metavar="FILE", help="write them as a file for Av1an's --zones")


def run(arguments: argparse.Namespace) -> None:
    from mbstats.transcode.encode import encode
    from mbstats.transcode.per_shot.report import WRITERS
    from mbstats.transcode.request import Request

    request = {field.name: getattr(arguments, field.name) for field in fields(Request)}
    options = encoding.encoder_of(arguments)
    Request(**request).check([arguments.file], choices.Encoding(**options))
    if arguments.report_format and arguments.target_vmaf is None:
        raise UsageError("--report-format is for --target-vmaf")
    with encoding.rereadable_input(arguments) as video:
        needs_shots = arguments.keyframes == "cuts" or arguments.compare
        span = ScanOptions(start=arguments.start, end=arguments.end)
        shots = result_of(arguments, span) if needs_shots else None
        with progress_bar(video.name) as progress:
            done = encode(video, shots=shots, progress=progress, **request, **options)
    warn(each for each in done.warnings if shots is None or each not in shots.warnings)
    if done.per_shot is not None:
        WRITERS[arguments.report_format or "table"](done.per_shot, sys.stdout)
    elif arguments.dry_run:
        _print_plan(done)
    if done.comparison:
        _print_comparison(done)
    if arguments.report_format in (None, "table"):
        _print_summary(done, arguments)


def _print_summary(done: "Encoded", arguments: argparse.Namespace) -> None:
    from mbstats.base.text import counted

    if arguments.dry_run or done.path is not None:
        placed = f"{counted(len(done.keyframes), 'keyframe')}, {len(done.cuts)} at cuts"
        if arguments.keyframes == "scenecut" and done.encoder != "svt-av1":
            placed = "keyframes left to the encoder"
        written = "" if done.path is None else f"{printable(str(done.path))}: "
        print(f"{written}{done.frames} frames, {done.encoder} at {done.quality}, {placed}")


def _print_plan(done: "Encoded") -> None:
    first = done.keyframes[0]
    reasons = dict.fromkeys(done.segments, "segment") | dict.fromkeys(done.cuts, "cut")
    reasons[first] = "start"
    gops = zip(done.keyframes, [*done.keyframes[1:], first + done.frames], strict=True)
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
