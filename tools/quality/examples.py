"""Makes every take, measures it as `mbstats quality` would, and keeps the measures."""

import hashlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from mbstats.base.columns import Columns, any_near, join, runs_of, select
from mbstats.frame_quality import edges, judge, measures, published, samples, spectrum
from tools.quality.filtered import FILTERS, filtered
from tools.quality.footage import Source, list_clips, load_clip
from tools.quality.snippets import Recipe, snippets
from tools.quality.takes import CUT, UNSCORED, Take, cached, save

Maker = Callable[[], Iterator[Take]]

AREAS = {128 * 96: 4, 176 * 144: 14, 320 * 180: 38, 480 * 270: 28, 640 * 360: 14, 1280 * 720: 2}
SMALL_AREAS = {128 * 96: 6, 176 * 144: 20, 320 * 180: 48, 480 * 270: 20, 640 * 360: 6}
TRIAL = Recipe(10, AREAS)
# The frames of a snippet are much alike, so training gains most from many pairs. An encoder spends
# more on a first pair than on later frames, and most of the footage is soft.
PAIR = Recipe(2, SMALL_AREAS, grid_share=0.45, sharpened_share=0.25, worst_crf=33)
LONGER = PAIR._replace(frames=6, worst_crf=30)
# The styles that most errors on the validation clips were of.
HARD = PAIR._replace(
    turned_share=0.2,
    boxed_share=0.45,
    draws={
        "motion blur": 32, "trail": 6, "defocus": 10, "tearing": 26, "rolling bars": 16,
        "sensor noise": 14, "impulse bands": 10, "plain": 8, "pan": 10, "soft": 6, "screen": 9,
        "clouds": 8, "shallow focus": 4, "dark": 3, "title": 3, "interlaced": 3, "foliage": 3,
    },
)  # fmt: skip
EDGED = HARD._replace(frames=4)  # a pair never holds the frame at which a fault sets in
# Tiny pictures are soft even when nothing is wrong with them.
TINY = Recipe(
    4,
    {128 * 96: 1, 176 * 144: 4},
    worst_crf=33,
    draws={"rendered": 24, "clouds": 6, "soft": 6, "plain": 6, "motion blur": 14, "defocus": 10},
)
# The recipe of each round, and the clips given to each of FFmpeg's faults.
PLANS = {
    "training": (([LONGER] + [PAIR] * 4 + [HARD] * 6) * 30 + [EDGED] * 120 + [TINY] * 60, 0),
    "validation": ([TRIAL] * 10, 0),
    "test": ([TRIAL] * 6, 10),
}
# Of a clip as it was found: so many frames in every so many. A test clip is judged whole.
EXCERPTS = {"training": (2, 6), "validation": (8, 32), "test": (1, 1)}
BATCH_FRAMES = 16


@dataclass(frozen=True, eq=False)
class Example:
    take: Take
    columns: Columns


def batches_of(columns: Columns) -> Iterator[Columns]:
    for start in range(0, len(columns["samples"]), BATCH_FRAMES):
        yield select(columns, slice(start, start + BATCH_FRAMES))


def _measure(takes: list[Take]) -> Columns:
    """End to end, which is quicker. No network reads the gap before a take's first frame."""
    pixels = np.concatenate([take.samples for take in takes])
    frames = {"frame": np.arange(len(pixels)), "samples": pixels}
    columns = join(list(judge.measured(batches_of(frames))))
    del columns["samples"]  # the takes have them
    return columns | {"is_first": np.concatenate([np.arange(len(t.labels)) == 0 for t in takes])}


def excerpts(take: Take, frames: int, spacing: int) -> list[Take]:
    """A few frames now and then, and those around each cut."""
    is_kept = np.arange(len(take.labels)) % spacing < frames
    is_kept |= any_near(take.cuts == CUT, 2, 3)
    return [take[run.start : run.stop] for run in runs_of(is_kept) if len(run) > 1]


def _repeated(takes: list[Take]) -> list[Take]:
    """Some takes once more, as a still or with each frame twice, as after a change of rate."""
    rows_of = [1, 1], [0, 0, 1, 1]
    repeated = (take[rows_of[number % 2]] for number, take in enumerate(takes[::11]))
    return [replace(take, cuts=np.full(len(take.labels), UNSCORED)) for take in repeated]


def measures_mark() -> str:
    """Changes with the code of the measures, so that stale ones are never read."""
    modules = edges, measures, published, samples, spectrum
    code = b"".join(Path(module.__file__).read_bytes() for module in modules)
    return hashlib.sha256(code).hexdigest()[:12]


def _measured(takes: list[Take], path: Path) -> Iterator[Example]:
    if not path.exists():
        save(path, **_measure(takes))
    with np.load(path) as file:
        columns, start = dict(file), 0
    for take in takes:
        yield Example(take, select(columns, slice(start, start + len(take.labels))))
        start += len(take.labels)


def _round(name: str, sources: list[Source], recipe: Recipe) -> Iterator[Take]:
    """Each style has a seed of its own, so a change to one leaves the others be."""
    for style in recipe.draws:
        yield from snippets(f"{name}/{style}", style, sources, recipe)


def _makers(part: str, sources: list[Source], seed: int) -> Iterator[tuple[str, Maker]]:
    rounds, clips_by_ffmpeg = PLANS[part]
    filmed = [source for source in sources if len(source.runs)]
    for number, recipe in enumerate(rounds):
        name = f"{part}-{seed}/{number}"
        yield name, partial(_round, name, filmed, recipe)
    for style in FILTERS if clips_by_ffmpeg else ():
        name = f"{part}-{seed}/{style}"
        yield name, partial(filtered, name, style, sources, clips_by_ffmpeg)


def load_examples(footage: Path, work: Path, seed: int, part: str) -> Iterator[Example]:
    """Each clip and each round is kept in `work` as it is made, so a run can be resumed."""
    sources = [load_clip(clip, work) for clip in list_clips(footage) if clip.part == part]
    kept, is_training = work / f"measures-{measures_mark()}", part == "training"
    for clip, found, _ in sources:
        takes = excerpts(found, *EXCERPTS[part])
        yield from _measured(takes, kept / f"found/{clip.name}.npz")
    for name, make in _makers(part, sources, seed):
        takes = cached(work / name, make)
        yield from _measured(takes + _repeated(takes) * is_training, kept / f"{name}.npz")
