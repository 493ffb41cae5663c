"""Writes a comparison of the two detectors, for people or as JSON."""

import json
from fractions import Fraction
from typing import TextIO

from mbstats.base.model import Transition
from mbstats.base.text import table
from mbstats.base.timecode import format_clock
from mbstats.results.scoring.compare import Comparison, verdict
from mbstats.results.writing import FORMAT_VERSION, plain_data


def _cell(transition: Transition | None) -> str:
    if transition is None:
        return "-"
    frames = (
        transition.start if transition.kind == "cut" else f"{transition.start}-{transition.end}"
    )
    return f"{transition.kind} {frames} ({transition.confidence:.2f})"


def write_table(comparison: Comparison, file: TextIO) -> None:
    rows = []
    verdicts = [verdict(*pair) for pair in comparison.pairs]
    for (ours, theirs), said in zip(comparison.pairs, verdicts, strict=True):
        seconds = next(one.start_seconds for one in (ours, theirs) if one) or Fraction(0)
        rows.append((format_clock(seconds), _cell(ours), _cell(theirs), said))
    print(*table(("Time", "Bitstream", "Pixel", "Verdict"), rows), sep="\n", file=file)
    kinds = ("agree", "bitstream only", "pixel only")
    file.write("\n" + ", ".join(f"{verdicts.count(kind)} {kind}" for kind in kinds) + "\n")
    first, second = comparison.bitstream_seconds, comparison.pixel_seconds
    file.write(f"bitstream {first:.2f} s, pixel {second:.2f} s\n")
    if any(ours and ours.kind != "cut" and not theirs for ours, theirs in comparison.pairs):
        file.write("The pixel detector looks only for cuts.\n")
    if comparison.bitstream.method != "bitstream":
        why = comparison.bitstream.fallback
        file.write(f"The first column is the learned detector's answer from pixels: {why}\n")


def write_json(comparison: Comparison, file: TextIO) -> None:
    document = {
        "version": FORMAT_VERSION,
        "frames": comparison.bitstream.frames,
        "method": comparison.bitstream.method,
        "bitstream_seconds": round(comparison.bitstream_seconds, 3),
        "pixel_seconds": round(comparison.pixel_seconds, 3),
        "pairs": [
            {name: plain_data(each) for name, each in row.items()} for row in comparison._rows()
        ],
    }
    file.write(json.dumps(document, indent=2) + "\n")
