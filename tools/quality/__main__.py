"""Makes the data, trains the networks of `mbstats quality`, and measures them on unseen footage.

    python -m tools.quality WORK

WORK is a folder outside the project, which keeps the data for the next run.
"""

import argparse
from pathlib import Path

import numpy as np

from mbstats.frame_quality import METHODS, networks
from tools.quality import figures, untouched
from tools.quality.examples import load_examples
from tools.quality.filtered import FILTERS
from tools.quality.fit import train
from tools.quality.footage import REPOSITORY, list_clips


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m tools.quality", description=__doc__)
    parser.add_argument("work", type=Path, metavar="WORK")
    parser.add_argument("--footage", type=Path, default=REPOSITORY.parent / "shared" / "footage")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument(
        "--validate",
        action="store_true",
        help="for tuning: hold out other clips than the test clips, and write only in WORK",
    )
    arguments = parser.parse_args()
    if not (arguments.footage / "reserved").is_dir():
        parser.error(f"{arguments.footage}: there is no footage here; give --footage")
    return arguments


def main() -> None:
    arguments = _arguments()
    footage, work, seed = arguments.footage, arguments.work, arguments.seed
    parts = ["training", "clean", "validation"] + ([] if arguments.validate else ["test"])
    *others, unseen = (list(load_examples(footage, work, seed, part)) for part in parts)
    seen = [each for part in others for each in part if each.take.style not in FILTERS]
    folder = work if arguments.validate else networks.WEIGHTS
    lines, tables = [f"trained on {sum(len(each.take.labels) for each in seen):,} frames"], {}
    for method in METHODS:
        trained = train(seen, method, seed)
        for task, weights in trained.items():
            np.savez(folder / f"{method}-{task}.npz", **weights)
        tables[method] = table = figures.verdicts(unseen, method, trained)
        lines += [f"\n== {method}", *figures.fault_lines(table), *figures.scene_lines(table)]
    lines += ["", figures.scaling_line(unseen)]
    pictures = work if arguments.validate else REPOSITORY / "docs" / "images"
    figures.draw(tables, pictures / "quality-curve.png")
    if not arguments.validate:
        clips = [clip for clip in list_clips(footage) if clip.part == "test"]
        lines += ["\n== the command on untouched clips", *untouched.lines(clips)]
    text = "\n".join(lines) + "\n"
    (work / "figures.txt").write_text(text)
    print(text, end="")


if __name__ == "__main__":
    main()
