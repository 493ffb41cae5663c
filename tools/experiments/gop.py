"""Measures what keyframes at the cuts save, or finds the place for a gradual's keyframe.

    python -m tools.experiments.gop ../shared/footage/edited --cache /tmp/gop

The whole grid is --gop 33 and 10s, --bframes 0 and 3, each with and without --bitrates.
"""

import argparse
from functools import partial
from pathlib import Path
from statistics import fmean, median

from mbstats.base.settings import DETECTORS
from mbstats.base.timecode import parse_time
from mbstats.scanning.scan import scan
from mbstats.transcode.keyframes import Gop, adaptive_gop, cut_frames
from mbstats.transcode.options import DEFAULT_GRADUAL, GRADUAL_PLACES, Encoding
from mbstats.transcode.trial import Curve, ladder
from tools.experiments import clips
from tools.experiments.clips import Clip, percent, print_table

PLACEMENTS = ("fixed", "scenecut", "detected", "true")
Curves = dict[str, Curve]


def encodings(arguments: argparse.Namespace) -> list[Encoding]:
    finest = {"bitrate": 384_000} if arguments.bitrates else {"qp": 23}
    finest = {"crf": 23} if arguments.crf else finest
    return ladder(Encoding(**finest, bframes=arguments.bframes, preset=arguments.preset, threads=1))


def gop_length(clip: Clip, arguments: argparse.Namespace) -> int:
    length = parse_time(arguments.gop)
    return length if isinstance(length, int) else round(length * clip.rate)


def placements(arguments: argparse.Namespace, clip: Clip) -> Curves:
    length = gop_length(clip, arguments)

    def gop(name: str) -> Gop:
        if name == "scenecut":
            return Gop(length, scenecut=True)
        transitions = clip.truth if name == "true" else []
        if name == "detected" and arguments.results:
            transitions = clips.read_transitions(arguments.results / f"{clip.path.name}.json")
        elif name == "detected":
            transitions = scan(clip.path, detector=arguments.detector).transitions
        return adaptive_gop(cut_frames(transitions, DEFAULT_GRADUAL), clip.frames, length)

    return {name: clip.curve(encodings(arguments), gop(name)) for name in arguments.placements}


def gradual_places(arguments: argparse.Namespace, clip: Clip) -> Curves | None:
    if all(each.kind == "cut" for each in clip.truth):
        return None
    length = gop_length(clip, arguments)
    gops = {p: adaptive_gop(cut_frames(clip.truth, p), clip.frames, length) for p in GRADUAL_PLACES}
    return {place: clip.curve(encodings(arguments), gop) for place, gop in gops.items()}


def print_rates(measured: list[Curves], anchor: str) -> None:
    """Means over the clips, each of which counts the same."""

    def cell(name: str, step: int) -> str:
        pairs = [(each[name].trials[step], each[anchor].trials[step]) for each in measured]
        above = fmean(ours.size_bytes / theirs.size_bytes - 1 for ours, theirs in pairs)
        return f"{percent(above)}, {fmean(ours.psnr_db for ours, _ in pairs):.2f} dB"

    qualities = [trial.quality for trial in measured[0][anchor].trials]
    rows = [[name, *(cell(name, step) for step in range(len(qualities)))] for name in measured[0]]
    print_table([f"Bit rate above {anchor}, Y-PSNR", *qualities], rows)


def print_bd_rates(measured: list[Curves]) -> None:
    def cell(name: str, anchor: str) -> str:
        rates = [each[name].bd_rate(each[anchor]) for each in measured]
        return f"{percent(fmean(rates))} ({percent(median(rates))})"

    names = list(measured[0])
    rows = [[name, *(cell(name, anchor) for anchor in names)] for name in names]
    print_table(["Mean (median) BD-rate against", *names], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    clips.add_arguments(parser)
    add = parser.add_argument
    add("--gop", default="33", help="frames, or seconds such as 10s")
    add("--bframes", type=int, default=0)
    add("--bitrates", action="store_true", help="384 to 64 kbit/s in place of QP 23 to 38")
    add("--crf", action="store_true", help="CRF 23 to 38 in place of QP")
    add("--results", type=Path, help="take detected cuts from <video name>.json in this folder")
    add("--detector", choices=DETECTORS, default="auto", help="or else scan with this one")
    add("--placements", nargs="+", choices=PLACEMENTS, default=PLACEMENTS)
    add("--gradual", action="store_true", help="compare the places in true gradual transitions")
    arguments = parser.parse_args()
    measure = partial(gradual_places if arguments.gradual else placements, arguments)
    if measured := list(clips.measure_all(arguments, measure)):
        print(f"{len(measured)} clips\n")
        print_rates(measured, "none" if arguments.gradual else arguments.placements[-1])
        print_bd_rates(measured)


if __name__ == "__main__":
    main()
