"""The frames that join two shots, and their labels.

Both shots are counted from the joint: `old(0)` is what the old shot would have shown next.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from random import Random

import numpy as np

from tools.training import pictures, wipes
from tools.training.chance import length, pick
from tools.training.pictures import BLACK, WHITE, Colour, Picture, Shot, Size
from tools.training.wipes import Effect

Render = Callable[[], Picture]
Curve = Callable[[float], float]

LONG_BLANK = 12  # frames; from here on a fade-out and a fade-in are two transitions
CURVES: dict[str, Curve] = {
    "linear": lambda done: done,
    "smooth": lambda done: done * done * (3 - 2 * done),
    "late": lambda done: done**1.6,
    "early": lambda done: 1 - (1 - done) ** 1.6,
}


@dataclass(frozen=True)
class Joint:
    frames: list[Render]
    labels: list[dict]  # counted from the first of `frames`
    used: int  # frames of the new shot


def label(kind: str, start: int, end: int, effect: str) -> dict:
    return {"kind": kind if end > start else "cut", "start": start, "end": end, "effect": effect}


def cut(effect: str) -> Joint:
    return Joint([], [label("cut", 0, 0, effect)], 0)


def overlap(
    kind: str, name: str, old: Shot, new: Shot, count: int, effect: Effect, curve: Curve
) -> Joint:
    """Apply `effect` for `count` frames, and label those that it really changes."""

    def render(t: int) -> Picture:
        return effect(old(t), new(t), curve((t + 1) / (count + 1)))

    start = next((t for t in range(count) if not _same(render(t), old(t))), count)
    end = next((t for t in range(count, start, -1) if not _same(render(t - 1), new(t - 1))), start)
    return Joint([partial(render, t) for t in range(count)], [label(kind, start, end, name)], count)


def _same(a: Picture, b: Picture) -> bool:
    return all(map(np.array_equal, a, b))


def additive(old: Picture, new: Picture, done: float) -> Picture:
    """The new picture comes up to full strength before the old one starts to go."""
    old_gain, new_gain = np.float32(min(2 - 2 * done, 1)), np.float32(min(2 * done, 1))
    sums = (
        (a - np.float32(zero)) * old_gain + (b - np.float32(zero)) * new_gain + (zero + 0.5)
        for a, b, zero in zip(old, new, BLACK, strict=True)
    )
    return tuple(np.clip(plane, 0, 255).astype(np.uint8) for plane in sums)


def in_linear_light(old: Picture, new: Picture, done: float) -> Picture:
    """A film dissolve, in which highlights come first and go last; gamma is taken as 2."""
    a, b = (np.square(picture[0], dtype=np.float32) for picture in (old, new))
    luma = np.sqrt(a * (1 - done) + b * done) + 0.5
    return luma.astype(np.uint8), *pictures.mix(old, new, done)[1:]


DISSOLVES: dict[str, tuple[Effect, Curve]] = {
    "linear": (pictures.mix, CURVES["linear"]),
    "smooth": (pictures.mix, CURVES["smooth"]),
    "additive": (additive, CURVES["linear"]),
    "gamma": (in_linear_light, CURVES["linear"]),
}


def dissolve(old: Shot, new: Shot, count: int, style: str) -> Joint:
    return overlap("dissolve", style, old, new, count, *DISSOLVES[style])


def wipe(rng: Random, old: Shot, new: Shot, count: int, style: str) -> Joint:
    effect = wipes.MAKERS[style](rng, pictures.size_of(old(0)))
    curve = "smooth" if style == "whip" else pick(rng, {"linear": 6, "smooth": 4})
    return overlap("wipe", style, old, new, count, effect, CURVES[curve])


def burn(picture: Picture, blank: Picture, done: float) -> Picture:
    """Fade by moving every level at the same speed, so that some are lost long before others."""
    levels, target = pictures.LEVELS, int(blank[0][0, 0])
    step = done * max(target - 16, 235 - target)
    luma = pictures.remap(picture[0], levels + np.clip(target - levels, -step, step))
    return luma, *pictures.mix(picture, blank, done)[1:]


def fade(
    old: Shot,
    new: Shot,
    counts: tuple[int, int, int],
    colour: Colour,
    effect: Effect = pictures.mix,
    curve: Curve = CURVES["linear"],
) -> Joint:
    """Go out, hold `colour` and come in, for `counts` frames each; a side of 0 frames is a cut.

    The sides are labelled apart, since repeats may yet lengthen the blank: see `join_fades`.
    """
    going, held, coming = counts
    blank = pictures.flat(pictures.size_of(old(0)), colour)
    name = {BLACK: "black", WHITE: "white"}.get(colour, "colour")

    def backwards(ground: Picture, picture: Picture, done: float) -> Picture:
        return effect(picture, ground, curve(1 - done))

    out = overlap("fade", f"{name}-out", old, lambda _: blank, going, effect, curve)
    back = overlap("fade", f"{name}-in", lambda _: blank, new, coming, backwards, CURVES["linear"])
    labels = out.labels + moved(back.labels, going + held)
    return Joint(out.frames + [lambda: blank] * held + back.frames, labels, coming)


def moved(spans: list[dict], frames: int) -> list[dict]:
    return [span | {"start": span["start"] + frames, "end": span["end"] + frames} for span in spans]


def join_fades(labels: list[dict]) -> list[dict]:
    """Make one fade of two sides with a short blank between them. Two hard sides stay two cuts."""
    joined: list[dict] = []
    for this in labels:
        last = joined[-1] if joined and this["effect"].endswith("-in") else None
        gradual = last and "fade" in (last["kind"], this["kind"])
        if last and gradual and this["start"] - last["end"] < LONG_BLANK:
            joined[-1] = label("fade", last["start"], this["end"], this["effect"][: -len("-in")])
        else:
            joined.append(this)
    return joined


def random_colour(rng: Random) -> Colour:
    return pick(rng, {BLACK: 70, WHITE: 22, pictures.random_colour(rng): 8})


def random_fade(rng: Random, old: Shot, new: Shot, colour: Colour, pace: float) -> Joint:
    going = length(rng, 2, 60 if colour == BLACK and rng.random() < 0.5 else 22)
    coming = rng.choice([going, min(max(round(going * rng.uniform(0.4, 2.2)), 2), 60)])
    held = pick(rng, {0: 2, 1: 3, rng.randint(2, 11): 3, rng.randint(12, 30): 2})
    sides = pick(rng, {(1, 1): 68, (1, 0): 14, (0, 1): 18})
    if 0 in sides:
        held = max(held, 1)
    counts = paced(going * sides[0], pace), paced(held, pace), paced(coming * sides[1], pace)
    effect = burn if rng.random() < (0.4 if colour == WHITE else 0.1) else pictures.mix
    curve = pick(rng, {"linear": 6, "smooth": 2, "late": 1, "early": 1})
    return fade(old, new, counts, colour, effect, CURVES[curve])


def flash_through(rng: Random, old: Shot, new: Shot, pace: float) -> Joint:
    """A change of shot that a flash hides: a few frames, which may not even be pure white."""
    strengths = flash_strengths(rng)
    count, change = paced(len(strengths), pace), rng.randint(0, len(strengths))
    if max(strengths) == 1:
        change = strengths.index(1)
    glare = random_glare(rng, pictures.size_of(old(0)))

    def effect(old: Picture, new: Picture, done: float) -> Picture:
        step = int(done * len(strengths))
        return glare(old if step < change else new, strengths[step])

    joint = overlap("fade", "flash", old, new, count, effect, CURVES["linear"])
    return Joint(joint.frames, [label("fade", 0, count, "flash")], count)


def flash_strengths(rng: Random) -> list[float]:
    rise, fall = (
        pick(rng, {0: 5, 1: 3, 2: 1.5, 4: 0.5}),
        pick(rng, {0: 4, 1: 3, 2: 2, 4: 1, 7: 0.7}),
    )
    peak, held = pick(rng, {1: 3, rng.uniform(0.6, 0.95): 1}), pick(rng, {1: 5, 2: 3, 3: 2})
    rising = [peak * (k + 1) / (rise + 1) for k in range(rise)]
    return rising + [peak] * held + [peak * (fall - k) / (fall + 1) for k in range(fall)]


def random_glare(rng: Random, size: Size) -> Callable[[Picture, float], Picture]:
    blank = pictures.flat(size, (rng.choice([235, 235, rng.randint(200, 255)]), 128, 128))
    effect = rng.choice([pictures.mix, pictures.mix, burn])
    return lambda picture, strength: effect(picture, blank, strength)


def random_dissolve(rng: Random, old: Shot, new: Shot, pace: float) -> Joint:
    count = length(rng, *pick(rng, {(1, 4): 16, (5, 40): 70, (40, 140): 14}))
    style = pick(rng, {"linear": 64, "smooth": 18, "additive": 7, "gamma": 11})
    return dissolve(old, new, paced(count, pace), style)


def random_wipe(rng: Random, old: Shot, new: Shot, pace: float, style: str) -> Joint:
    count = length(rng, *((3, 18) if style in wipes.QUICK else (5, 45)))
    return wipe(rng, old, new, paced(count, pace), style)


def paced(shown: int, pace: float) -> int:
    """How many frames to render so that about `shown` are shown."""
    return max(round(shown * pace), 1) if shown else 0
