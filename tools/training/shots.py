"""Endless shots, made from source footage by choosing a framing, a camera move and a grade."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, lru_cache
from random import Random

import numpy as np

from tools.training import pictures
from tools.training.chance import pick, spread
from tools.training.pictures import LEVELS, Box, Picture, Shot, Size
from tools.training.sources import Clip

Grade = Callable[[Picture], Picture]
GRAIN_SAMPLES = 1 << 22  # several times the largest plane, so that successive windows differ


@dataclass(frozen=True)
class Take:
    """One unbroken run of a clip."""

    clip: Clip
    frames: range

    def play(self, start: int, step: int) -> Shot:
        """Play back and forth, so that a short take can fill a long shot with no jump."""
        last = max(len(self.frames) - 1, 1)

        def render(t: int) -> Picture:
            return self.clip.picture(
                self.frames[last - abs((start + t * step) % (2 * last) - last)]
            )

        return render


def later(shot: Shot, frames: int) -> Shot:
    return lambda t: shot(t + frames)


def random_playback(rng: Random, take: Take, length: int) -> Shot:
    """`take` at some speed, from a start that avoids turning round where it can."""
    step = pick(rng, {1: 70, 2: 12, 3: 5, 0: 13})
    start = rng.randint(0, max(len(take.frames) - 1 - length * step, 0))
    if rng.random() < 0.25:
        return take.play(len(take.frames) - 1 - start, -step)
    return take.play(start, step)


def framing(source: Size, size: Size, zoom: float, across: float, down: float) -> Box:
    """The part of `source` to show; `across` and `down` place it, from 0 to 1."""
    scale = min(source[0] / size[0], source[1] / size[1]) / zoom
    width, height = size[0] * scale, size[1] * scale
    return (source[0] - width) * across, (source[1] - height) * down, width, height


def fixed_camera(rng: Random, footage: Shot, size: Size, zoom: float) -> Shot:
    box = framing(pictures.size_of(footage(0)), size, zoom, rng.random(), rng.random())
    scale = pictures.scaler(size)
    return lambda t: scale(pictures.crop(footage(t), box))


def moving_camera(rng: Random, footage: Shot, size: Size) -> Shot:
    """A pan, a zoom or a shaking hand, each a sum of waves so that it never leaves the source."""
    source = pictures.size_of(footage(0))
    move = pick(rng, {"pan": 4, "zoom": 3, "both": 2, "shake": 3})
    base = rng.uniform(1.15, 2.0 if move == "pan" else 1.4)
    depth = rng.uniform(0.15, 0.9) if move in ("zoom", "both") else 0
    periods = (5, 40) if move == "shake" else rng.choice([(50, 900), (50, 900), (14, 60)])
    zoom, across, down = _wave(rng, 60, 900), _wave(rng, *periods), _wave(rng, *periods)
    reach = {"zoom": 0, "shake": spread(rng, 0.06, 0.6)}.get(move, 1)

    def render(t: int) -> Picture:
        x, y = (0.5 + (wave(t) - 0.5) * reach for wave in (across, down))
        return pictures.view(footage(t), framing(source, size, base + depth * zoom(t), x, y), size)

    return render


def _wave(rng: Random, shortest: float, longest: float) -> Callable[[int], float]:
    parts = [(math.tau / spread(rng, shortest, longest), rng.uniform(0, math.tau)) for _ in "ab"]
    return lambda t: 0.5 + sum(math.sin(rate * t + phase) for rate, phase in parts) / 4


def random_grade(rng: Random, harsh: bool = True) -> Grade:
    """A flip, levels and a tint. Only a `harsh` grade may be very dark or flat."""
    flip = -1 if rng.random() < 0.5 else 1
    mood = pick(rng, {"plain": 45, "graded": 35, "dark": 13 * harsh, "flat": 7 * harsh})
    gain, lift, gamma = {
        "plain": (1, 0, 1),
        "graded": (rng.uniform(0.75, 1.25), rng.uniform(-8, 12), spread(rng, 0.7, 1.4)),
        "dark": (rng.uniform(0.18, 0.55), 0, rng.uniform(1, 1.5)),
        "flat": (rng.uniform(0.25, 0.55), rng.uniform(20, 95), 1),
    }[mood]
    luma = (np.maximum(LEVELS - 16, 0) / 219) ** gamma * 219 * gain + 16 + lift
    grey = rng.random() < 0.07
    saturation = 0 if grey else gain * rng.uniform(0.6, 1.3)
    chroma = [(LEVELS - 128) * saturation + 128 + (0 if grey else rng.gauss(0, 4)) for _ in "uv"]

    def grade(picture: Picture) -> Picture:
        if mood != "plain" or grey:
            picture = tuple(map(pictures.remap, picture, (luma, *chroma)))
        return tuple(plane[:, ::flip] for plane in picture)

    return grade


@cache
def _noise() -> np.ndarray:
    return (np.random.default_rng(0).standard_normal(GRAIN_SAMPLES) * 16).astype(np.int16)


def with_grain(rng: Random, shot: Shot) -> Shot:
    strength, seed = round(spread(rng, 1, 7) * 4), rng.getrandbits(32)

    def render(t: int) -> Picture:
        luma, *chroma = shot(t)
        at = Random(seed + t).randrange(GRAIN_SAMPLES - luma.size)
        grain = (_noise()[at : at + luma.size].reshape(luma.shape) * strength + 32) >> 6
        return np.clip(luma + grain, 0, 255).astype(np.uint8), *chroma

    return render


@dataclass(frozen=True)
class Setup:
    """What like views have in common: the footage as it plays, and its grade."""

    take: Take
    footage: Shot
    grade: Grade
    grainy: bool
    held: int = 1  # frames for which each picture stays, as in drawn animation

    def film(self, rng: Random, size: Size, zoom: float | None = None) -> Shot:
        """A shot of the footage, through a fixed camera if `zoom` is given."""
        still = np.shares_memory(self.footage(0)[0], self.footage(1)[0])
        if zoom is None and rng.random() < (0.5 if still else 0.16):
            camera = moving_camera(rng, self.footage, size)
        else:
            zoom = zoom or (1 if rng.random() < 0.6 else rng.uniform(1.05, 1.7))
            camera = fixed_camera(rng, self.footage, size, zoom)
        # Planning looks at the frames round a transition several times.
        graded = lru_cache(3)(lambda t: self.grade(camera(t)))
        shot = graded if self.held == 1 else lambda t: graded(t - t % self.held)
        return with_grain(rng, shot) if self.grainy else shot
