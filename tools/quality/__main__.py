"""Makes the data, trains the networks of `mbstats quality`, and measures them on unseen footage.

    python -m tools.quality WORK

WORK is a folder outside the project, which gets the weights, the figures and the curve, and keeps
the data for the next run. To ship a network, copy it to mbstats/frame_quality/weights.
"""

import argparse
from pathlib import Path

import numpy as np

from mbstats.frame_quality import METHODS, networks
from tools.quality import figures
from tools.quality.examples import load_examples
from tools.quality.fit import train
from tools.quality.fit_patches import fit_patches
from tools.quality.takes import GOOD

REPOSITORY = Path(__file__).resolve().parents[2]


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m tools.quality", description=__doc__)
    parser.add_argument("work", type=Path, metavar="WORK")
    parser.add_argument("--footage", type=Path, default=REPOSITORY.parent / "shared" / "footage")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument(
        "--validate",
        action="store_true",
        help="for tuning: measure on the validation clips, and never read the test clips",
    )
    parser.add_argument("--shipped", action="store_true", help="measure the package's weights")
    arguments = parser.parse_args()
    if not (arguments.footage / "reserved").is_dir():
        parser.error(f"{arguments.footage}: there is no footage here; give --footage")
    return arguments


def _train(footage: Path, work: Path, seed: int) -> None:
    seen, tuning = (list(load_examples(footage, work, seed, p)) for p in ("training", "validation"))
    for method in METHODS:
        trained = train(seen, method, seed)
        if method == "extended":
            trained["patches"] = fit_patches(seen, seed, work / f"patches-{seed}.pt")
            points = figures.curve(figures.verdicts(tuning, method, trained))
            trained["faults"]["bias2"][GOOD] += figures.best_bias(points)
        for task, weights in trained.items():
            np.savez_compressed(work / f"{method}-{task}.npz", **weights)


def main() -> None:
    arguments = _arguments()
    footage, work, seed = arguments.footage, arguments.work, arguments.seed
    if not arguments.shipped:
        _train(footage, work, seed)
    folder = networks.WEIGHTS if arguments.shipped else work
    unseen = list(
        load_examples(footage, work, seed, "validation" if arguments.validate else "test")
    )
    lines, tables = [], {}
    for method in METHODS:
        trained = networks.load_networks(method, folder)
        tables[method] = table = figures.verdicts(unseen, method, trained)
        lines += [f"== {method}", *figures.fault_lines(table), *figures.scene_lines(table)]
        lines += [*figures.clip_lines(table), ""]
    figures.draw(tables, work / "quality-curve.png")
    text = "\n".join([*lines, figures.scaling_line(unseen), ""])
    (work / "figures.txt").write_text(text)
    print(text, end="")


if __name__ == "__main__":
    main()
