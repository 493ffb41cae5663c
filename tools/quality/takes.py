"""Labelled runs of sampled frames, and their cache on disk."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from mbstats.frame_quality import LEARNED_KINDS

GOOD = 0
LABELS = ("good", *LEARNED_KINDS)
NO_CUT, CUT, UNSCORED = 0, 1, -1


@dataclass(frozen=True, eq=False)
class Take:
    source: str
    style: str  # what was done to the footage
    samples: np.ndarray
    labels: np.ndarray  # a frame's index in LABELS
    cuts: np.ndarray  # NO_CUT, CUT or UNSCORED, of the gap before each frame

    def __getitem__(self, rows: slice | list[int]) -> "Take":
        return Take(self.source, self.style, self.samples[rows], self.labels[rows], self.cuts[rows])


def save(path: Path, **arrays) -> None:
    """An interrupted run leaves the whole file or none."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_suffix(".partial.npz")
    np.savez(partial, **arrays)
    partial.replace(path)


def cached(path: Path, make: Callable[[], Iterable[Take]]) -> list[Take]:
    """The takes kept under `path`, which are made first if need be."""
    pixels, index = path.with_name(f"{path.name}.npy"), path.with_name(f"{path.name}.npz")
    if not index.exists():
        takes = list(make())
        path.parent.mkdir(parents=True, exist_ok=True)
        np.save(pixels, np.concatenate([take.samples for take in takes]))
        save(
            index,
            names=[(take.source, take.style) for take in takes],
            ends=np.cumsum([len(take.labels) for take in takes]),
            labels=np.concatenate([take.labels for take in takes]),
            cuts=np.concatenate([take.cuts for take in takes]),
        )
    with np.load(index) as file:
        columns = np.asarray(np.load(pixels, mmap_mode="r")), file["labels"], file["cuts"]
        parts = (np.split(column, file["ends"][:-1]) for column in columns)
        rows = zip(file["names"].tolist(), *parts, strict=True)
        return [Take(*names, *arrays) for names, *arrays in rows]
