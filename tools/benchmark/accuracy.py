"""Runs every detector over the labelled sets, and prints the table of docs/accuracy.md.

    python -m tools.benchmark.accuracy BENCH OUT --folds WORK/folds [--only auto]

BENCH is made by ../shared/bench/build.py, and WORK by `python -m tools.training`. Each edited clip
is judged by the models of the fold that never saw its footage. Answers are kept in OUT, a folder a
row; put those of ../shared/bench/peers.py there too, and they join the table.
"""

import argparse
import json
import subprocess
import sys
from collections.abc import Callable
from dataclasses import asdict
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

import mbstats
from mbstats.detect import network, pixel
from mbstats.detect.pixel.search import find_cuts
from mbstats.media.reduce import Reducer
from mbstats.results.writing import result_as_dict
from tools.training.sources import fold_of

SHARED = Path(__file__).resolve().parents[3] / "shared"
FIGURES = ("f1", "precision", "cut_exact", "gradual_recall", "gradual_iou", "kind_right")

Answer = dict[str, Any]


def _scan(video: Path, **options: Any) -> Answer:
    return result_as_dict(mbstats.scan(video, threads=1, **options))


@lru_cache(1)
def _reduced(video: Path) -> NDArray[np.uint8]:
    reduce = Reducer(pixel.FRAME_WIDTH, pixel.FRAME_HEIGHT, "rgb24")
    return np.array([reduce(frame.image) for frame in mbstats.read_frames(video, threads=1)])


def _pixel(video: Path, **options: Any) -> Answer:
    """What `scan --detector pixel` does, with one decode for all the variants."""
    cuts = find_cuts([_reduced(video)], pixel.PixelOptions(**options), pixel.Comparisons())
    return {"transitions": [asdict(cut) for cut in cuts]}


def _intra(video: Path, published: bool) -> Answer:
    try:
        return _scan(video, detector="intra", published=published)
    except mbstats.InputError:  # a codec without macroblock types: every transition is missed
        return {"transitions": []}


ROWS: dict[str, Callable[[Path], Answer]] = {
    "auto": _scan,
    "auto-unverified": partial(_scan, verify="none"),
    "auto-verify-all": partial(_scan, verify="all"),
    "auto-full": partial(_scan, effort="full"),
    "auto-fast": partial(_scan, effort="fast"),
    "auto-pyav": partial(_scan, engine="pyav"),
    "intra": partial(_intra, published=False),
    "intra-published": partial(_intra, published=True),
    **{
        f"pixel-{metric}{suffix}": partial(_pixel, metric=metric, compensate=not suffix)
        for metric in pixel.METRICS
        for suffix in ("", "-uncompensated")
    },
    "pixel-vote-fixed": partial(_pixel, rule="fixed"),
    "pixel-vote-realtime": partial(_pixel, rule="realtime"),
    "pixel-vote-step-16": partial(_pixel, step=16),
}


def answer(folder: Path, rows: list[str], out: Path, folds: Path | None) -> None:
    is_trained_on = folder.name != "spliced"
    if is_trained_on and folds is None:
        rows = [row for row in rows if not row.startswith("auto")]
    for truth in sorted(folder.glob("*.truth.json")):
        video = truth.with_name(json.loads(truth.read_text())["video"])
        if folds is not None:
            network.WEIGHTS = folds / (str(fold_of(video)) if is_trained_on else "all")
        for row in rows:
            target = out / row / f"{video.name}.json"
            if not target.exists():
                target.parent.mkdir(parents=True, exist_ok=True)
                target.write_text(json.dumps(ROWS[row](video)))


def figures(folder: Path, results: Path) -> dict[str, Any]:
    command = [sys.executable, SHARED / "bench" / "score.py", folder, "--results", results]
    return json.loads(subprocess.run(command, capture_output=True, check=True).stdout)


def print_table(folders: list[Path], out: Path, only: str) -> None:
    print("| Set | Detector | " + " | ".join(FIGURES) + " |")
    print("|---" * (2 + len(FIGURES)) + "|")
    for folder in folders:
        for results in sorted(out.glob(f"{only}*")):
            if not (scores := figures(folder, results))["failed"]:
                cells = ["" if scores[name] is None else f"{scores[name]:.3f}" for name in FIGURES]
                print(f"| {folder.name} | {results.name} | " + " | ".join(cells) + " |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("bench", type=Path)
    parser.add_argument("out", type=Path)
    parser.add_argument("--folds", type=Path, help="without it, auto runs on spliced alone")
    parser.add_argument("--only", default="", help="the rows whose names start so")
    parser.add_argument("--sets", nargs="+", default=["edited", "reencoded", "spliced"])
    arguments = parser.parse_args()
    folders = [
        SHARED / "footage" / name if name == "edited" else arguments.bench / name
        for name in arguments.sets
    ]
    rows = [row for row in ROWS if row.startswith(arguments.only)]
    for folder in folders:
        answer(folder, rows, arguments.out, arguments.folds)
    print_table(folders, arguments.out, arguments.only)


if __name__ == "__main__":
    main()
