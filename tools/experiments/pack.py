"""Measures what `mbstats pack` saves at equal Y-PSNR, in its own order and in the published one.

    python -m tools.experiments.pack ../shared/footage/edited --cache /tmp/pack

Shots are the true ones. The packed sizes include the stored order and timestamps.
"""

import argparse
from fractions import Fraction
from functools import partial
from itertools import pairwise
from statistics import fmean, median
from typing import NamedTuple

import numpy as np

from mbstats.transcode.keyframes import Gop
from mbstats.transcode.manifest import Manifest
from mbstats.transcode.options import PACK_ENCODERS, PACK_GOP, Encoding
from mbstats.transcode.ordering import Ends, best_order, chain_order, count_alike, runs_of
from mbstats.transcode.pack import LEAST_SHARE_ALIKE
from mbstats.transcode.timing import Timing
from tools.experiments import clips
from tools.experiments.clips import Clip, percent, print_table

COLUMNS = [(order, anchor) for anchor in ("unordered", "defaults") for order in ("best", "chain")]


class Row(NamedTuple):
    name: str
    shots: int
    alike: int
    savings: list[float]  # as COLUMNS


def measure(arguments: argparse.Namespace, clip: Clip) -> Row | None:
    starts = {0, *(each.middle for each in clip.truth), clip.frames}
    shots = [range(*ends) for ends in pairwise(sorted(starts))]
    if len(shots) < arguments.least_shots:
        return None

    def order() -> dict:
        ends = Ends(shots, (clip.images[number] for number in Ends.numbers(shots)))
        best = best_order(ends)
        return {"best": best, "chain": chain_order(ends), "alike": count_alike(ends, best)}

    orders = clip.cached(("orders", shots), order)
    settings = {"encoder": arguments.encoder, "preset": arguments.preset, "threads": 1}
    encodings = [Encoding(crf=crf, **settings) for crf in arguments.crfs]
    curves = {
        "unordered": clip.curve(encodings, Gop(PACK_GOP)),
        "defaults": clip.curve(encodings, Gop(None)),
    }
    timing = Timing(1 / Fraction(clip.rate), np.arange(clip.frames + 1), clip.rate)
    for name in ("best", "chain"):
        runs = runs_of(shots, orders[name])
        extra_bytes = len(bytes(Manifest(runs, timing)))
        curves[name] = clip.curve(encodings, Gop(PACK_GOP), runs, extra_bytes)
    savings = [-curves[name].bd_rate(curves[anchor]) for name, anchor in COLUMNS]
    return Row(clip.path.name, len(shots), orders["alike"], savings)


def summary(label: str, rows: list[Row], average=fmean) -> list[str]:
    columns = zip(*(row.savings for row in rows), strict=True)
    return [f"{label} ({len(rows)})", "", *(percent(average(column)) for column in columns)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    clips.add_arguments(parser)
    parser.add_argument("--encoder", choices=PACK_ENCODERS, default="x265")
    parser.add_argument("--crfs", nargs="+", type=int, default=[20, 25, 30, 35], help="two or more")
    parser.add_argument("--least-shots", type=int, default=3, help="pass over clips with fewer")
    arguments = parser.parse_args()
    rows = list(clips.measure_all(arguments, partial(measure, arguments)))
    table = [[r.name, f"{r.alike} of {r.shots}", *map(percent, r.savings)] for r in rows]
    warned = [row for row in rows if row.alike < LEAST_SHARE_ALIKE * row.shots]
    groups = {"Mean": rows, "Mean, warned": warned}
    groups["Mean, not warned"] = [row for row in rows if row not in warned]
    table += [summary(label, group) for label, group in groups.items() if group]
    table += [summary("Median", rows, median)] if rows else []
    print_table(["Saving", "Alike", *(f"{a} against {b}" for a, b in COLUMNS)], table)


if __name__ == "__main__":
    main()
