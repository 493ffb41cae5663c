"""Makes the data, trains the networks of `mbstats quality`, and measures them on unseen footage.

    python -m tools.quality WORK

WORK is a folder outside the project, which keeps the data for the next run.
"""

import argparse
from collections.abc import Callable
from pathlib import Path

import numpy as np

from mbstats.columns import Columns
from mbstats.describe.quality import DEFAULT_K, DEFAULT_N, networks
from tools.quality import figures
from tools.quality.examples import Example, load_examples
from tools.quality.filtered import FILTERS
from tools.quality.fit import fit
from tools.quality.footage import REPOSITORY
from tools.quality.takes import GOOD, UNSCORED

# Added to the logit of "good", so that a score of 0 is the limit. Chosen with --validate.
GOOD_BIAS = 0.0

Inputs = Callable[[Columns], np.ndarray]


def three_metrics(columns: Columns) -> np.ndarray:
    return networks.both_gaps(columns, columns["likeness"][:, :3])[0]


def train_faults(
    examples: list[Example], inputs: Inputs, steps: int, seed: int
) -> networks.Weights:
    rows = np.concatenate([inputs(example.columns) for example in examples])
    labels = np.concatenate([example.take.labels for example in examples])
    weights = fit(rows, labels, (128, 48), steps, seed)
    weights["bias2"][GOOD] += GOOD_BIAS
    return weights


def train_scenes(examples: list[Example], seed: int) -> networks.Weights:
    rows = np.concatenate([networks.scene_inputs(example.columns) for example in examples])
    cuts = np.concatenate([example.take.cuts for example in examples])
    is_first = np.concatenate([example.columns["is_first"] for example in examples])
    is_known = (cuts != UNSCORED) & ~is_first
    return fit(rows[is_known], cuts[is_known], (32, 16), 2000, seed)


def _judge(examples: list[Example], weights: networks.Weights, inputs: Inputs) -> Columns:
    return figures.verdicts(examples, lambda columns: networks.classify(weights, inputs(columns)))


def report(tables: dict[str, Columns], picture: Path) -> list[str]:
    curves, lines = {}, []
    for name, table in tables.items():
        curves[f"{name}, {DEFAULT_K} of {DEFAULT_N}"] = points = figures.curve(table)
        curves[f"{name}, single frames"] = figures.curve(table, is_filtered=False)
        named = (table["named"] == table["label"])[table["label"] > GOOD].mean()
        lines.append(
            f"{name}: at best {figures.misses_at_goal(points):.2%} missed "
            f"under {figures.GOAL[0]:.1%} false alarms, named right {named:.1%}"
        )
    table = tables["all inputs"]
    raised, labels = figures.alarms(table), table["label"]
    point = raised[labels == GOOD].mean(), 1 - raised[labels > GOOD].mean()
    marks = {"mbstats quality": point, "published, for noise only": figures.PUBLISHED}
    figures.draw(curves, marks, picture)
    return lines + figures.fault_lines(table)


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
    work, seed = arguments.work, arguments.seed
    parts = ["training", "validation"] + ([] if arguments.validate else ["test"])
    *others, unseen = (list(load_examples(arguments.footage, work, seed, part)) for part in parts)
    seen = [each for part in others for each in part if each.take.style not in FILTERS]
    faults = train_faults(seen, networks.fault_inputs, 6000, seed)
    three, scenes = train_faults(seen, three_metrics, 1500, seed), train_scenes(seen, seed)
    folder = work if arguments.validate else networks.WEIGHTS
    np.savez(folder / "faults.npz", **faults)
    np.savez(folder / "scenes.npz", **scenes)
    tables = {
        "all inputs": _judge(unseen, faults, networks.fault_inputs),
        "three metrics": _judge(unseen, three, three_metrics),
    }
    picture = (work if arguments.validate else REPOSITORY / "docs" / "images") / "quality-curve.png"
    lines = [
        f"trained on {sum(len(e.take.labels) for e in seen):,} frames",
        *report(tables, picture),
    ]
    lines += figures.scene_lines(_judge(unseen, scenes, networks.scene_inputs))
    text = "\n".join([*lines, figures.scaling_line(unseen)]) + "\n"
    (work / "figures.txt").write_text(text)
    print(text, end="")


if __name__ == "__main__":
    main()
