"""Makes the training video, trains both models, and puts them in the package.

    python -m tools.training WORK [--openh264-ffmpeg PATH]

Everything is seeded, and a second run goes on from what WORK holds. WORK/folds keeps the models
of the cross-validation for `tools.benchmark.accuracy`.
"""

import argparse
import json
import shutil
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from mbstats.detect import network
from tools.training.calibration import fit_calibration, outcomes
from tools.training.examples import example_path, extract
from tools.training.reels import make_reels
from tools.training.sources import FOLDS, fold_of

SEED = 1
FOUND_WEIGHT = 5  # the clips as found are few, and the only work of other people's encoders
CALIBRATION_REELS = 100  # beside the real edits, which hold hardly any wipes
ALL = "all"


@dataclass(frozen=True)
class Recipe:
    reels: int
    steps: int
    variants: tuple[float, ...]  # the odds of each variant that examples.py writes
    optional: int  # features at the end that a video may lack


RECIPES = {
    "bitstream": Recipe(858, 4500, (0.25, 0.25, 0.2, 0.22, 0.08), optional=4),
    "pixels": Recipe(352, 1800, (0.7, 0.3), optional=0),
}


@dataclass(frozen=True)
class Lesson:
    truth: dict[str, Any]
    path: Path

    @property
    def is_reel(self) -> bool:
        return "encoder" in self.truth

    @property
    def fold(self) -> str:
        return str(self.truth["fold"] if self.is_reel else fold_of(Path(self.truth["video"])))


def train(name: str, lessons: list[Lesson], held_out: str, target: Path) -> None:
    from tools.training.fit import Batches, fit

    recipe = RECIPES[name]
    chosen = [lesson for lesson in lessons if lesson.fold != held_out]
    data = [dict(np.load(lesson.path)) for lesson in chosen]
    odds = [one.truth["frames"] * (1 if one.is_reel else FOUND_WEIGHT) for one in chosen]
    weights = fit(Batches(data, odds, recipe.variants, recipe.optional, SEED), recipe.steps, SEED)
    target.parent.mkdir(parents=True, exist_ok=True)
    np.savez_compressed(target, allow_pickle=False, **weights)


def calibrate(name: str, lessons: list[Lesson], folds: dict[str, Path]) -> None:
    """On video as judged by a model that did not train on it. A fold's own are left out of its
    calibration too."""
    rows: dict[str, list[list[float]]] = {fold: [] for fold in folds}
    spliced = [lesson for lesson in lessons if lesson.is_reel][:CALIBRATION_REELS]
    for lesson in lessons:
        if lesson.fold in folds and (
            not lesson.is_reel or lesson.truth["real"] or lesson in spliced
        ):
            model = network.read_network(folds[lesson.fold])
            features = np.load(lesson.path)["features"][0]  # doubtful frames are parsed whole
            rows[lesson.fold] += outcomes(model, features, lesson.truth)
    for fold, path in folds.items():
        calibration = fit_calibration(row for other in rows if other != fold for row in rows[other])
        weights = dict(np.load(path)) | {"calibration": calibration}
        np.savez_compressed(path, allow_pickle=False, **weights)
        print(f"{name}, fold {fold}: calibration {calibration.astype(float).round(2).tolist()}")


def build(name: str, footage: Path, work: Path, jobs: int) -> None:
    reels = sorted((work / "reels").glob("reel-*.truth.json"))[: RECIPES[name].reels]
    truths = [*sorted((footage / "edited").glob("*.truth.json")), *reels]
    extract(truths, name, work / "examples", jobs)
    lessons = [
        Lesson(json.loads(p.read_text()), example_path(p, name, work / "examples")) for p in truths
    ]
    lessons = [lesson for lesson in lessons if lesson.path.exists()]
    names = [*map(str, range(len(FOLDS))), ALL]
    folds = {fold: work / "folds" / fold / f"{name}.npz" for fold in names}
    with ProcessPoolExecutor(jobs) as pool:
        missing = [(fold, path) for fold, path in folds.items() if not path.exists()]
        for future in [pool.submit(train, name, lessons, *pair) for pair in missing]:
            future.result()
    calibrate(name, lessons, folds)
    network.WEIGHTS.mkdir(exist_ok=True)
    shutil.copyfile(folds[ALL], network.WEIGHTS / f"{name}.npz")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("work", type=Path, help="a folder outside the project; takes about 15 GB")
    parser.add_argument("--footage", type=Path, default=Path("../shared/footage"))
    parser.add_argument("--openh264-ffmpeg", type=Path, help="an ffmpeg with libopenh264")
    parser.add_argument("--models", nargs="+", choices=RECIPES, default=list(RECIPES))
    parser.add_argument("--jobs", type=int, default=2)
    arguments = parser.parse_args()
    footage, work, jobs = arguments.footage, arguments.work, arguments.jobs
    count = max(RECIPES[name].reels for name in arguments.models)
    make_reels(footage, work / "reels", count, SEED, jobs, arguments.openh264_ffmpeg)
    for name in arguments.models:
        build(name, footage, work, jobs)


if __name__ == "__main__":
    main()
