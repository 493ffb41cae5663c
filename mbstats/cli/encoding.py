"""What the commands that write video share: the encoder's options, pipes, and tables."""

import argparse
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING

from mbstats.base.text import table
from mbstats.cli import arguments as shared
from mbstats.transcode.options import INTRA_PRESETS, EncoderOptions

if TYPE_CHECKING:
    from mbstats.base.inputs import Input
    from mbstats.transcode.trial import Curve

MULTIPLES = {"": 1, "k": 10**3, "m": 10**6}


def _bitrate(text: str) -> int:
    if not (match := re.fullmatch(r"([0-9]{1,12}(?:\.[0-9]{1,6})?)([km]?)", text.lower())):
        raise argparse.ArgumentTypeError(f"expected bits a second, such as 384k, not {text!r}")
    return round(float(match[1]) * MULTIPLES[match[2]])


def _option(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    return name, value if equals else "1"


def add_resize(parser: argparse.ArgumentParser, group: argparse._ActionsContainer) -> None:
    sizes = "320x240; 320x-2 or -2x240; 256p for the shorter side"
    group.add_argument("--resize", metavar="SIZE", help=sizes)
    # Or argparse would take -2x240 for a flag.
    parser._negative_number_matcher = re.compile(r"-\.?[0-9]")


def add_encoder(
    parser: argparse.ArgumentParser, crfs: Mapping[str, int], others: Sequence[str] = ()
) -> None:
    """`crfs` has the encoders on offer, the default first, each with its default CRF."""
    add = parser.add_argument_group("encoder").add_argument
    first = next(iter(crfs))
    add("--encoder", choices=(*crfs, *others), default=first, help=f"default: {first}")
    defaults = ", ".join(f"{crf} for {name}" for name, crf in crfs.items())
    add("--crf", type=float, metavar="N", help=f"constant quality (default: {defaults})")
    add("--qp", type=int, metavar="N", help="a constant quantiser")
    add("--bitrate", type=_bitrate, metavar="RATE", help="mean bits a second, such as 384k or 5M")
    add("--lossless", action="store_true", help="keep every pixel")
    add("--bframes", type=int, metavar="N", help="the most B pictures in a row")
    prores = f"; for prores, {', '.join(INTRA_PRESETS['prores'])}" * ("prores" in others)
    add("--preset", metavar="NAME", help=f"ultrafast to placebo; for svt-av1, 13 to 0{prores}")
    add(
        "--option",
        type=_option,
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="one of the encoder's own options; may be repeated",
    )


def encoder_of(arguments: argparse.Namespace) -> EncoderOptions:
    return EncoderOptions(
        encoder=arguments.encoder,
        crf=arguments.crf,
        qp=arguments.qp,
        bitrate=arguments.bitrate,
        lossless=arguments.lossless,
        bframes=arguments.bframes,
        preset=arguments.preset,
        options=dict(arguments.option),
        threads=arguments.threads,
    )


@contextmanager
def rereadable_input(arguments: argparse.Namespace) -> Iterator["Input"]:
    """Makes the command's video a copy if it is a pipe, so that the scan does not use it up."""
    from mbstats.media.spool import rereadable
    from mbstats.transcode.manifest import refuse_packed

    with rereadable(shared.input_of(arguments)) as video:
        refuse_packed(video)
        arguments.video = video
        yield video


def print_rows(rows: Sequence[Sequence[object]]) -> None:
    print(*table(list(map(str, rows[0])), rows[1:]), sep="\n")


def print_trials(heading: str, curves: Sequence["Curve"]) -> None:
    rows = [
        (curve.name, trial.quality, f"{trial.bits_per_second / 1000:.1f}", f"{trial.psnr_db:.2f}")
        for curve in curves
        for trial in curve.trials
    ]
    print_rows([(heading, "quality", "kbit/s", "Y-PSNR"), *rows])
    print()


def percent(share: float | None) -> str:
    return "unknown" if share is None else f"{100 * share:+.2f} %"
