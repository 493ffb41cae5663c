"""Makes the training video, trains both models, and puts them in the package.

    python -m tools.training WORK [--courses 1 2 3] [--openh264-ffmpeg PATH]

In the first course each model learns from video made of the single shots alone. From there one copy
goes on for each fold of the cross-validation, with the edited clips of the other folds, and one
with all of them, which ships. Each ends with the drills mixed in. A later course takes up the
weights that the project holds, with reels that they have not seen; the third is for the pixel model
alone. Everything is seeded, and a second run goes on from what WORK holds.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mbstats.detect import features, network, pixel_features
from tools.training.batches import MILD, STRICT, Batches, Restraint, Views
from tools.training.calibration import fit_calibration, outcomes
from tools.training.examples import Lesson, extract, list_lessons
from tools.training.reels import make_reels
from tools.training.sources import FOLD_WEIGHTS, FOLDS, NO_FOLD

SEED = 1
COURSES = {1: range(870), 2: range(870, 1870), 3: range(1870, 5870)}  # their reels
FIRST_RATE, DRILL_RATE, DRILL_STEPS = 5e-3, 1.5e-3, 600
LATER_RATE = 2e-3
KEPT_SHARE = 0.3  # of the weights that a later cycle starts from, lest it forget the earlier reels
# How often a frame is drawn. The clips as found are the only work of other people's encoders.
FOUND_ODDS, REAL_ODDS = 4, 1.5
CALIBRATION_REELS = 100  # beside the real edits, which hold hardly any wipes
SHIPPED = len(FOLDS)  # the fold that holds nothing out


@dataclass(frozen=True)
class Member:
    restraint: Restraint
    first_steps: int
    second_steps: int
    second_rate: float
    later_steps: dict[int, tuple[int, ...]]  # by course, of each of its cycles


MEMBERS = {
    "bitstream": (
        Member(MILD, 5000, 1500, 2.5e-3, {2: (2000,)}),
        Member(STRICT, 2500, 2000, 3.5e-3, {2: (2000,)}),
    ),
    "pixels": (Member(MILD, 3500, 1000, 2.5e-3, {2: (2250, 1500), 3: (6000,)}),),
}


def views_of(model: str) -> Views:
    if model == "bitstream":
        return Views((0.12, 0.25, 0.35, 0.2, 0.08), features.OPTIONAL)
    blank = np.zeros((1, pixel_features.HEIGHT * 3 // 2, pixel_features.WIDTH), np.uint8)
    return Views((1,), needs=pixel_features.measure(blank)[1])


def weights_path(model: str, fold: int) -> Path:
    return (network.WEIGHTS if fold == SHIPPED else FOLD_WEIGHTS / str(fold)) / f"{model}.npz"


class Phase(NamedTuple):
    name: str
    lessons: list[Lesson]
    steps: int
    rate: float
    kept: float = 0


def phases_of(course: int, member: Member, lessons: list[Lesson], fold: int) -> list[Phase]:
    """With no lesson of `fold`; for NO_FOLD, with none of any fold."""
    chosen = [one for one in lessons if one.fold == NO_FOLD or fold not in (NO_FOLD, one.fold)]
    if course > 1:
        cycles = enumerate(member.later_steps[course])
        return [
            Phase(f"fold{fold}-{at}", chosen, steps, LATER_RATE, KEPT_SHARE) for at, steps in cycles
        ]
    plain = [one for one in chosen if not one.truth.get("drill")]
    return [
        Phase("first", plain, member.first_steps, FIRST_RATE),
        Phase(f"fold{fold}", plain, member.second_steps, member.second_rate),
        Phase(f"fold{fold}-drilled", chosen, DRILL_STEPS, DRILL_RATE),
    ][: 1 if fold == NO_FOLD else None]


def train(
    model: str, course: int, lessons: list[Lesson], work: Path, fold: int
) -> dict[str, np.ndarray]:
    from tools.training.fit import fit

    fitted = []
    for number, member in enumerate(MEMBERS[model]):
        arrays = (
            network.read_network(weights_path(model, fold)).members[number] if course > 1 else None
        )
        phases = phases_of(course, member, lessons, fold)
        for place, (name, taught, steps, rate, kept) in enumerate(phases):
            data, odds = [one.load() for one in taught], [_odds(one) for one in taught]
            seed = SEED + place + (course - 1) * (10 + number)
            batches = Batches(data, odds, views_of(model), member.restraint, seed)
            arrays = fit(batches, steps, rate, work / f"{model}-{number}-{name}.pt", arrays, kept)
        fitted.append(arrays)
    return {name: np.stack([arrays[name] for arrays in fitted]) for name in fitted[0]}


def _odds(lesson: Lesson) -> float:
    truth = lesson.truth
    if not lesson.is_reel:
        return truth["frames"] * (FOUND_ODDS if truth["transitions"] else REAL_ODDS)
    return truth["frames"] * (REAL_ODDS if truth["real"] else 1)


def calibrations(lessons: list[Lesson], trained: list[dict[str, np.ndarray]]) -> list[np.ndarray]:
    """From video as judged by a model that did not train on it. A fold's own are left out of its
    calibration too."""
    rows: list[list[list[float]]] = [[] for _ in trained]
    spliced = [one for one in lessons if one.is_reel and one.fold != NO_FOLD][:CALIBRATION_REELS]
    models = [network.Network({k: a.astype(np.float32) for k, a in w.items()}) for w in trained]
    for lesson in lessons:
        if lesson.fold != NO_FOLD and (
            not lesson.is_reel or lesson.truth["real"] or lesson in spliced
        ):
            rows[lesson.fold] += outcomes(
                models[lesson.fold], lesson.load().features[0], lesson.truth
            )
    return [
        fit_calibration(row for other in rows if other is not own for row in other) for own in rows
    ]


def build(model: str, course: int, footage: Path, work: Path, jobs: int) -> None:
    lessons = list_lessons(footage, work / "reels", COURSES[course], work / model)
    lessons, folds = extract(lessons, model, jobs), range(SHIPPED + 1)
    checkpoints = work / f"course-{course}"
    checkpoints.mkdir(exist_ok=True)
    with ProcessPoolExecutor(jobs) as pool:
        train_fold = partial(train, model, course, lessons, checkpoints)
        if course == 1:
            pool.submit(train_fold, NO_FOLD).result()
        trained = list(pool.map(train_fold, folds))
    for fold, calibration in enumerate(calibrations(lessons, trained)):
        target = weights_path(model, fold)
        target.parent.mkdir(parents=True, exist_ok=True)
        np.savez_compressed(target, allow_pickle=False, calibration=calibration, **trained[fold])
        print(f"{target}: calibration {calibration.astype(float).round(2).tolist()}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("work", type=Path, help="a folder outside the project; takes 25 GB")
    parser.add_argument("--footage", type=Path, default=Path("../shared/footage"))
    parser.add_argument("--openh264-ffmpeg", type=Path, help="an ffmpeg with libopenh264")
    parser.add_argument(
        "--models", nargs="+", choices=(both := ("bitstream", "pixels")), default=both
    )
    parser.add_argument("--courses", nargs="+", type=int, choices=COURSES, default=COURSES)
    parser.add_argument("--jobs", type=int, default=2)
    arguments = parser.parse_args()
    footage, work, jobs = arguments.footage, arguments.work, arguments.jobs
    openh264 = arguments.openh264_ffmpeg
    for course in arguments.courses:
        for model in arguments.models:
            if course == 1 or course in MEMBERS[model][0].later_steps:
                make_reels(footage, work / "reels", COURSES[course], SEED, jobs, openh264)
                build(model, course, footage, work, jobs)


if __name__ == "__main__":
    main()
