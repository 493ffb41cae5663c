"""Makes every take, measures it as `mbstats quality` would, and keeps the measures."""

import hashlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np

from mbstats.base.columns import Columns, join, select
from mbstats.frame_quality import judge, measures, published, samples, spectrum
from tools.quality.faults import FAULTS
from tools.quality.filtered import FILTERS, filtered
from tools.quality.footage import Source, list_clips, load_clip
from tools.quality.ordinary import EVENTS
from tools.quality.snippets import snippets
from tools.quality.takes import UNSCORED, Take, cached

Maker = Callable[[], Iterator[Take]]

# The frames of a snippet in each round, and the clips given to each of FFmpeg's faults.
# The frames of a snippet are much alike, so training gains more from many short ones.
PLANS = {
    "training": ([6] * 14 + [4] * 46, 0),
    "clean": ([], 0),
    "validation": ([10] * 3, 5),
    "test": ([10] * 6, 10),
}
BATCH_FRAMES = 16


@dataclass(frozen=True, eq=False)
class Example:
    take: Take
    columns: Columns


def _measure(take: Take) -> Columns:
    frames = {"frame": np.arange(len(take.labels)), "samples": take.samples}
    starts = range(0, len(take.labels), BATCH_FRAMES)
    return join(list(judge.measured(select(frames, slice(n, n + BATCH_FRAMES)) for n in starts)))


def _repeated(takes: list[Take]) -> list[Take]:
    """Some takes once more, as a still or with each frame twice, as after a change of rate."""
    repeated, rows_of = [], ([2, 2], [2, 2, 3, 3])
    for number, take in enumerate(takes[::3]):
        rows = rows_of[(number + len(takes)) % 2]
        cuts = np.full(len(rows), UNSCORED)
        repeated.append(Take(take.source, take.style, take.samples[rows], take.labels[rows], cuts))
    return repeated


def _measures_mark() -> str:
    """Changes with the code of the measures, so that stale ones are never read."""
    code = (
        Path(module.__file__).read_bytes() for module in (measures, published, samples, spectrum)
    )
    return hashlib.sha256(b"".join(code)).hexdigest()[:12]


def _measured(takes: list[Take], path: Path) -> Iterator[Example]:
    if not takes:
        return
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        np.savez(path, **join([_measure(take) for take in takes]))
    with np.load(path) as file:
        columns, start = dict(file), 0
    for take in takes:
        yield Example(take, select(columns, slice(start, start + len(take.labels))))
        start += len(take.labels)


def _makers(part: str, sources: list[Source], seed: int) -> Iterator[tuple[str, Maker]]:
    """Each has a name and a seed of its own, so a change to one style leaves the others be."""
    rounds, clips_by_ffmpeg = PLANS[part]
    filmed = [source for source in sources if len(source.runs)]
    for (number, frames), style in product(enumerate(rounds), [*FAULTS, *EVENTS]):
        name = f"{part}-{seed}/{style}/{number}"
        yield name, partial(snippets, name, style, filmed, frames)
    for style in FILTERS if clips_by_ffmpeg else ():
        name = f"{part}-{seed}/{style}/0"
        yield name, partial(filtered, name, style, sources, clips_by_ffmpeg)


def load_examples(footage: Path, work: Path, seed: int, part: str) -> Iterator[Example]:
    sources = [load_clip(clip, work) for clip in list_clips(footage) if clip.part == part]
    kept = work / f"measures-{_measures_mark()}"
    for clip, found, _ in sources:
        yield from _measured([found], kept / f"found/{clip.name}.npz")
    for name, make in _makers(part, sources, seed):
        takes = cached(work / name, make)
        yield from _measured(takes, kept / f"{name}.npz")
        if part == "training":
            yield from _measured(_repeated(takes), kept / f"{name}-repeated.npz")
