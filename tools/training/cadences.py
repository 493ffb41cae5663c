"""Which rendered frames each shown frame is made of: repeats, pulldown and interlacing."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from random import Random

import numpy as np

from tools.training.pictures import Picture

# name -> frames rendered for each one shown
PACES = {
    "plain": 1, "doubled": 1 / 2, "tripled": 1 / 3, "pulldown": 4 / 5, "pal-to-ntsc": 5 / 6,
    "stutter": 1, "interlaced": 2,
}  # fmt: skip
PROGRESSIVE = {
    "plain": 82, "doubled": 5, "tripled": 2, "pulldown": 5, "pal-to-ntsc": 2, "stutter": 4,
}  # fmt: skip


@dataclass(frozen=True)
class Cadence:
    """For each shown frame, the rendered frames that give its even and its odd lines."""

    top: np.ndarray
    bottom: np.ndarray

    def fitted(self, rendered: int, cuts: list[int]) -> "Cadence":
        """End with the last rendered frame, and let no cut fall between the fields of a frame."""
        top, bottom = self.top[self.bottom < rendered], self.bottom[self.bottom < rendered]
        return Cadence(top, np.where(np.isin(bottom, cuts), top, bottom))

    def retime(self, spans: list[dict]) -> list[dict]:
        """Spans of rendered frames as spans of shown frames."""
        return [
            span
            | {
                "start": int(np.searchsorted(self.bottom, span["start"])),
                "end": int(np.searchsorted(self.top, span["end"])),
            }
            for span in spans
        ]

    def show(self, render: Callable[[int], Picture]) -> Iterator[Picture]:
        render = lru_cache(1)(render)
        for top, bottom in zip(self.top.tolist(), self.bottom.tolist(), strict=True):
            yield render(top) if top == bottom else tuple(map(_weave, render(top), render(bottom)))


def _weave(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
    woven = top.copy()
    woven[1::2] = bottom[1::2]
    return woven


def make_cadence(rng: Random, name: str, shown: int) -> Cadence:
    top = (np.arange(shown) * PACES[name] + 1e-6).astype(int)
    if name == "stutter":
        rate = rng.uniform(0.02, 0.2)
        holds = [rng.choice([2, 2, 3, 5]) if rng.random() < rate else 1 for _ in range(shown)]
        top = np.repeat(top, holds)[:shown]
    return Cadence(top, top + (name == "interlaced"))
