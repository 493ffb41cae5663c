"""Which rendered frames each shown frame is made of: repeats, blends and interlacing."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from random import Random

import numpy as np

from tools.training import pictures
from tools.training.pictures import Picture

# name -> frames rendered for each one shown
PACES = {
    "plain": 1, "doubled": 1 / 2, "tripled": 1 / 3, "pulldown": 4 / 5, "pal-to-ntsc": 5 / 6,
    "stutter": 1, "interlaced": 2, "telecine": 4 / 5, "blended": 5 / 6,
}  # fmt: skip
PROGRESSIVE = {
    "plain": 75, "doubled": 4, "tripled": 2, "pulldown": 5, "pal-to-ntsc": 2, "stutter": 4,
    "telecine": 4, "blended": 4,
}  # fmt: skip
FAINTEST_BLEND = 0.1  # a smaller share of a frame is left out, since nobody would label it


@dataclass(frozen=True)
class Cadence:
    """For each shown frame, the rendered frames that give its even and its odd lines; or, with
    `shares`, the two that are blended and how much of the second."""

    top: np.ndarray
    bottom: np.ndarray
    shares: np.ndarray | None = None

    def fitted(self, rendered: int, cuts: list[int]) -> "Cadence":
        """End with the last rendered frame, and let none of `cuts` fall inside a frame."""
        top, bottom = self.top[self.bottom < rendered], self.bottom[self.bottom < rendered]
        return Cadence(top, np.where(np.isin(bottom, cuts), top, bottom), self.shares)

    def retime(self, spans: list[dict]) -> list[dict]:
        """Spans of rendered frames as spans of shown frames. A cut inside one is a dissolve."""
        spans = [
            span
            | {
                "start": int(np.searchsorted(self.bottom, span["start"])),
                "end": int(np.searchsorted(self.top, span["end"])),
            }
            for span in spans
        ]
        for span in spans:
            if span.get("kind") == "cut" and span["end"] > span["start"]:
                span["kind"] = "dissolve"
        return spans

    def show(self, render: Callable[[int], Picture]) -> Iterator[Picture]:
        render = lru_cache(1)(render)
        for row, (top, bottom) in enumerate(np.column_stack([self.top, self.bottom]).tolist()):
            if top == bottom:
                yield render(top)
            elif self.shares is None:
                yield tuple(map(_weave, render(top), render(bottom)))
            else:
                yield pictures.mix(render(top), render(bottom), self.shares[row])


def _weave(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
    woven = top.copy()
    woven[1::2] = bottom[1::2]
    return woven


def make_cadence(rng: Random, name: str, shown: int) -> Cadence:
    places = np.arange(shown) * PACES[name] + 1e-6
    top = places.astype(int)
    if name == "telecine":
        return Cadence(top, (places + PACES[name] / 2).astype(int))
    if name == "blended":
        return Cadence(top, top + (places % 1 > FAINTEST_BLEND), places % 1)
    if name == "stutter":
        rate = rng.uniform(0.02, 0.2)
        holds = [rng.choice([2, 2, 3, 5]) if rng.random() < rate else 1 for _ in range(shown)]
        top = np.repeat(top, holds)[:shown]
    return Cadence(top, top + (name == "interlaced"))
