"""The options that several commands share, so that they are named alike everywhere."""

import argparse
import os
import re
from fractions import Fraction
from typing import cast

from mbstats.base.errors import UsageError
from mbstats.base.inputs import NEEDS_SIZE, USUAL_PIXEL_FORMAT, Input
from mbstats.base.settings import DETECTORS, EFFORTS, ENGINES, VERIFY_LEVELS, ScanOptions
from mbstats.detect.pixel import METRICS, RULES, PixelOptions
from mbstats.media.location import snapshot


def _size(text: str) -> tuple[int, int]:
    if not (match := re.fullmatch(r"([0-9]{1,6})[xX]([0-9]{1,6})", text)):
        raise argparse.ArgumentTypeError(f"expected WIDTHxHEIGHT, such as 352x288, not {text!r}")
    return int(match[1]), int(match[2])


def _rate(text: str) -> Fraction:
    if not re.fullmatch(r"[0-9]{1,9}(\.[0-9]{1,9}|/0*[1-9][0-9]{0,8})?", text):
        raise argparse.ArgumentTypeError(f"expected a rate such as 25 or 30000/1001, not {text!r}")
    return Fraction(text)


def add_input(parser: argparse.ArgumentParser, nargs: str | None = None) -> None:
    parser.add_argument("file", metavar="FILE", nargs=nargs, help="a video, a URL, or - for a pipe")
    add_input_options(parser)


def add_input_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("input")
    group.add_argument("--stream", type=int, metavar="N", help="which video stream, from 0")
    group.add_argument("--fps", type=_rate, help="the frame rate of a raw stream, or of pictures")
    group.add_argument("--size", type=_size, metavar="WxH", help="read raw YUV of this size")
    group.add_argument(
        "--pixel-format", metavar="NAME", help=f"of raw YUV (default: {USUAL_PIXEL_FORMAT})"
    )
    group.add_argument(
        "--sequence", action="store_true", help="FILE names numbered pictures, as shot-%%04d.png"
    )
    group.add_argument("--threads", type=int, metavar="N", help="default: one a core")


def input_of(arguments: argparse.Namespace) -> Input:
    """The command's one video: a file as it is now, or a stream. What breaks off never takes the
    place of an earlier output."""
    if "video" not in arguments:
        video = described(arguments.file, arguments)
        outputs = (getattr(arguments, name, None) for name in ("output", "save_stats"))
        replaces = any(name not in (None, "-") and os.path.isfile(name) for name in outputs)  # noqa: PTH113
        fixed = snapshot(video)
        arguments.video = fixed if replaces or fixed.size_bytes else video
    return cast(Input, arguments.video)


def described(path: str, arguments: argparse.Namespace) -> Input:
    if arguments.pixel_format is not None and arguments.size is None:
        raise UsageError(NEEDS_SIZE)
    return Input(
        path,
        stream=arguments.stream,
        fps=arguments.fps,
        size=arguments.size,
        pixel_format=arguments.pixel_format or USUAL_PIXEL_FORMAT,
        sequence=arguments.sequence,
    )


def add_output(parser: argparse.ArgumentParser, what: str, required: bool = False) -> None:
    parser.add_argument("-o", "--output", metavar="OUT", required=required, help=what)
    parser.add_argument("--force", action="store_true", help="let OUT replace an existing video")


def add_engine(parser: argparse._ActionsContainer) -> None:
    parser.add_argument(
        "--engine", choices=ENGINES, default="auto", help="default: native where it can run"
    )


def add_range(parser: argparse._ActionsContainer) -> None:
    forms = "frames (120), seconds (4.8s) or a clock time (1:04.8)"
    parser.add_argument("--start", metavar="TIME", help=f"begin here: {forms}")
    parser.add_argument("--end", metavar="TIME", help="stop just before here")


def add_sensitivity(parser: argparse._ActionsContainer) -> None:
    parser.add_argument(
        "--sensitivity",
        type=float,
        default=0.5,
        metavar="S",
        help="0 to 1; higher finds more (default: 0.5)",
    )


def add_motion(parser: argparse._ActionsContainer) -> None:
    parser.add_argument(
        "--motion", action="store_true", help="measure each shot's activity and camera move"
    )


def wants_motion(arguments: argparse.Namespace) -> bool:
    """Not every command has the flag."""
    return getattr(arguments, "motion", False)


def check_holds_motion(arguments: argparse.Namespace, format: str) -> None:
    if arguments.motion and format == "jsonl":
        raise UsageError("motion belongs to shots, and jsonl lists transitions; use json or csv")


def add_pixel_options(parser: argparse._ActionsContainer) -> None:
    add = parser.add_argument
    add("--metric", choices=METRICS, help="pixel: how frames are compared (default: vote)")
    add(
        "--compensate",
        action=argparse.BooleanOptionalAction,
        help="pixel: compensate motion first (default: on)",
    )
    add("--rule", choices=RULES, help="pixel: the kind of threshold (default: dugad)")
    add("--step", type=int, metavar="N", help="pixel: the fast search's step, a power of two")


def pixel_options_of(arguments: argparse.Namespace, with_threshold: bool) -> PixelOptions | None:
    names = ["metric", "compensate", "rule", "step", *["threshold"] * with_threshold]
    given = {name: value for name in names if (value := getattr(arguments, name)) is not None}
    return PixelOptions(**given) if given else None


def add_detection(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("detection")
    add = group.add_argument
    add_sensitivity(group)
    add(
        "--min-shot",
        default=0,
        metavar="TIME",
        help="the shortest shot: frames (12) or seconds (0.5s)",
    )
    add("--effort", choices=EFFORTS, default="normal", help="how much to parse (default: normal)")
    add(
        "--verify",
        choices=VERIFY_LEVELS,
        help="which candidates to check against pixels (default: doubtful)",
    )
    add("--detector", choices=DETECTORS, default="auto", help="default: auto")
    add_engine(group)
    group = parser.add_argument_group("the intra and pixel detectors")
    add = group.add_argument
    add(
        "--threshold",
        type=float,
        metavar="T",
        help="intra: a share of the macroblocks (default: 0.5); pixel: as --rule takes it",
    )
    add("--published", action="store_true", help="intra: take no I picture for a cut, as published")
    add_pixel_options(group)


def detection_of(arguments: argparse.Namespace) -> ScanOptions:
    is_pixel = arguments.detector == "pixel"
    return ScanOptions(
        detector=arguments.detector,
        engine=arguments.engine,
        effort=arguments.effort,
        sensitivity=arguments.sensitivity,
        min_shot=arguments.min_shot,
        verify=arguments.verify,
        threshold=None if is_pixel else arguments.threshold,
        published=arguments.published,
        pixel=pixel_options_of(arguments, with_threshold=is_pixel),
        motion=wants_motion(arguments),
        threads=arguments.threads,
    )
