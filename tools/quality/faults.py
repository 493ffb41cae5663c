"""Synthetic faults. Each maker draws a strength, and returns what it does to frame t.

Amplitudes are in 8-bit levels, and lengths in shares of the picture.
"""

import math
from collections.abc import Callable
from functools import cache, partial
from random import Random

import numpy as np

from tools.training import graphics, pictures
from tools.training.chance import pick, spread
from tools.training.pictures import WHITE, Picture, Size

Effect = Callable[[Picture, int], Picture]
Maker = Callable[[Random, Size], Effect]

BANK_SIDE = 2048
BLUE_SCREENS = ((41, 240, 110), (29, 184, 119), (60, 210, 100))


@cache
def _bank(is_uniform: bool) -> np.ndarray:
    """Noise of unit variance. Cutting a window from it is far quicker than drawing one."""
    rng, shape = np.random.default_rng(0), (BANK_SIDE, BANK_SIDE)
    values = rng.uniform(-(3**0.5), 3**0.5, shape) if is_uniform else rng.normal(size=shape)
    return values.astype(np.float32)


def _field(rng: Random, shape: tuple[int, ...], grain=(1, 1), is_uniform=False) -> np.ndarray:
    top, left = (rng.randrange(BANK_SIDE - side) for side in shape)
    field = _bank(is_uniform)[top : top + shape[0], left : left + shape[1]]
    for axis, step in enumerate(grain):
        field = field.take(np.arange(shape[axis]) // step, axis) if step > 1 else field
    return field


def _add(plane: np.ndarray, change: np.ndarray) -> np.ndarray:
    return np.clip(change + (plane + np.float32(0.5)), 0, 255).astype(np.uint8)


def noise(low: float, high: float, rng: Random, _: Size) -> Effect:
    """White or coarse, with or without colour, and now and then a fixed pattern."""
    deviation, is_uniform = spread(rng, low, high), rng.random() < 0.3
    grain = pick(rng, {(1, 1): 7, (1, 2): 1, (2, 2): 1, (1, 3): 0.5, (3, 3): 0.5})
    gains = [deviation] + [deviation * rng.choice([0, 0.4, 1])] * 2
    seed, pace = rng.getrandbits(32), int(rng.random() > 0.12)

    def apply(picture: Picture, t: int) -> Picture:
        draw = Random(seed + t * pace)
        return tuple(
            _add(plane, gain * _field(draw, plane.shape, grain, is_uniform)) if gain else plane
            for plane, gain in zip(picture, gains, strict=True)
        )

    return apply


def salt_and_pepper(rng: Random, _: Size) -> Effect:
    limit = 3**0.5 * (1 - spread(rng, 0.03, 0.25))

    def apply(picture: Picture, _: int) -> Picture:
        field = _field(rng, picture[0].shape, is_uniform=True)
        return _add(picture[0], 150 * field * (np.abs(field) > limit)), *picture[1:]

    return apply


def snow(rng: Random, size: Size) -> Effect:
    grey, add = pictures.flat(size, (rng.randint(70, 160), 128, 128)), noise(28, 120, rng, size)
    return lambda _, t: add(grey, t)


def weak_signal(rng: Random, size: Size) -> Effect:
    """The picture pales as snow takes its place."""
    share, make = rng.uniform(0.25, 0.65), snow(rng, size)
    return lambda picture, t: pictures.mix(picture, make(picture, t), share)


def screen(rng: Random, size: Size) -> Effect:
    grey, blue = (rng.randint(45, 235), 128, 128), rng.choice(BLUE_SCREENS)
    colour = rng.choice([grey, grey, blue, blue, pictures.random_colour(rng)])
    still = pictures.flat(size, colour)
    if colour == blue and rng.random() < 0.3:
        words = graphics.text_mask(rng, (size[0] // 3, size[1]), 1, size[1] * 0.07)
        mask = np.pad(words, ((0, 0), (size[0] // 3, size[0] - 2 * (size[0] // 3))))
        still = pictures.mix(still, pictures.flat(size, WHITE), mask)
    return lambda *_: still


def noisy_screen(rng: Random, size: Size) -> Effect:
    if rng.random() < 0.25:
        dark = pictures.flat(size, (rng.randint(16, 45), 128, 128))
        show, add = (lambda *_: dark), noise(10, 35, rng, size)
    else:
        show, add = screen(rng, size), noise(2, 30, rng, size)
    return lambda picture, t: add(show(picture, t), t)


def rolling_bars(rng: Random, size: Size) -> Effect:
    cycles, amplitude = spread(rng, 2, size[1] / 2.2), spread(rng, 18, 90)
    speed, start = rng.choice([-1, 1]) * spread(rng, 0.02, 0.5), rng.random()  # in cycles
    speed *= cycles < 8 or rng.random() < 0.75  # a few bars that stand still could be the scene's
    duty, hardness = rng.choice([0, 0, rng.uniform(-0.8, 0.8)]), rng.choice([1, 1, 3, 50])
    is_upright, lift = rng.random() < 0.12, rng.choice([0, 0, -1, 1])
    places = np.linspace(0, cycles, size[not is_upright], dtype=np.float32)

    def apply(picture: Picture, t: int) -> Picture:
        wave = np.sin(2 * np.pi * (places + start + speed * t)) + duty
        bars = amplitude * (np.clip(wave * hardness, -1, 1) + lift)
        return _add(picture[0], bars if is_upright else bars[:, None]), *picture[1:]

    return apply


def herringbone(rng: Random, size: Size) -> Effect:
    period, angle = max(3, size[0] * spread(rng, 0.006, 0.08)), rng.uniform(0, np.pi)
    amplitude, speed = spread(rng, 14, 80), rng.uniform(0, 2 * np.pi) * (rng.random() < 0.85)
    rows, columns = (np.arange(side, dtype=np.float32) for side in size[::-1])
    bend = rng.choice([0, rng.uniform(1, 6)]) * np.sin(rows / size[1] * spread(rng, 8, 80))
    phase = (columns * math.cos(angle) + rows[:, None] * math.sin(angle)) * (2 * np.pi / period)
    phase += bend[:, None]
    return lambda p, t: (_add(p[0], amplitude * np.sin(phase + speed * t)), *p[1:])


def _bands(rng: Random, height: int, cover: float, count: int) -> list[slice]:
    """`count` runs of rows, one in each stretch of the picture."""
    stretch = height / count
    rows = max(1, round(stretch * cover))
    tops = [int(n * stretch + rng.uniform(0, stretch - rows)) for n in range(count)]
    return [slice(top, top + rows) for top in tops]


def tearing(rng: Random, size: Size) -> Effect:
    """Lines lose their sync: bands of them slip sideways, or each one jitters, or they wave."""
    width, height = size
    style = pick(rng, {"bands": 5, "jitter": 3, "waves": 3})
    count, cover = rng.randint(3, 16), rng.uniform(0.3, 0.7)
    reach = width * (spread(rng, 0.05, 0.25) if style == "bands" else spread(rng, 0.015, 0.08))
    phase = np.linspace(0, 2 * np.pi * spread(rng, 5, 40), height)

    def apply(picture: Picture, _: int) -> Picture:
        if style == "waves":
            slips = reach * np.sin(phase + rng.uniform(0, 2 * np.pi))
        else:
            slips = _field(rng, (height, 1))[:, 0] * reach * (style == "jitter")
        for band in _bands(rng, height, cover, count) if style == "bands" else []:
            slips[band] = rng.choice([-1, 1]) * rng.uniform(0.4, 1) * reach
        return tuple(
            _slipped(plane, (slips[::step] // step).astype(int))
            for plane, step in zip(picture, pictures.SUBSAMPLING, strict=True)
        )

    return apply


def _slipped(plane: np.ndarray, slips: np.ndarray) -> np.ndarray:
    height, width = plane.shape
    turns = np.lib.stride_tricks.sliding_window_view(np.hstack([plane, plane]), width, 1)
    return turns[np.arange(height), slips % width]


def impulse_bands(rng: Random, size: Size) -> Effect:
    """Bands of snow, of dashes, or of one level, which jump about or roll."""
    count, cover = round(spread(rng, 1, 24)), spread(rng, 0.08, 0.4)
    style, dash = pick(rng, {"snow": 5, "dashes": 3, "solid": 2}), round(spread(rng, 2, 24))
    seed, roll = rng.getrandbits(32), rng.choice([0, round(size[1] * spread(rng, 0.01, 0.1))])
    count, level = max(count, 3 * (style == "solid")), rng.choice([16, 235, 235])
    kept = rng.choice([0, 0.5, 1])  # of the picture under snow

    def apply(picture: Picture, t: int) -> Picture:
        luma = np.roll(picture[0], -roll * t, 0)
        for band in _bands(Random(seed + t * (not roll)), size[1], cover, count):
            field = _field(rng, luma[band].shape, (1, dash if style == "dashes" else 1))
            if style == "snow":
                luma[band] = _add(luma[band] * np.float32(kept), 128 * (1 - kept) + 60 * field)
            else:
                luma[band] = np.where((field > 0.4) | (style == "solid"), level, luma[band])
        return np.roll(luma, roll * t, 0), *picture[1:]

    return apply


def _streaked(plane: np.ndarray, across: float, down: float) -> np.ndarray:
    """The mean along a line, by averaging with copies that are a half, a quarter... of it away."""
    x, y = round(abs(across) / 2) + 4, round(abs(down) / 2) + 4
    sums = np.pad(plane, ((y, y), (x, x)), "edge").astype(np.uint16) << 6
    if across * down < 0:
        sums = sums[::-1]
    while max(abs(across), abs(down)) >= 1.2:
        across, down = across / 2, down / 2
        right, below = round(abs(across)), round(abs(down))
        sums = (sums[below:, right:] + sums[: len(sums) - below, : sums.shape[1] - right]) >> 1
    if across * down < 0:
        sums = sums[::-1]
    return ((sums[: plane.shape[0], : plane.shape[1]] + 32) >> 6).astype(np.uint8)


def streak(picture: Picture, across: float, down: float) -> Picture:
    planes = zip(picture, pictures.SUBSAMPLING, strict=True)
    return tuple(_streaked(plane, across / step, down / step) for plane, step in planes)


def motion_blur(rng: Random, size: Size) -> Effect:
    """The shutter is open for part of a fast move; or the camera shakes about one place."""
    length = max(size) * spread(rng, 0.032, 0.2)
    angle = rng.choice([0, 0, np.pi / 2, rng.uniform(0, np.pi), rng.uniform(0, np.pi)])
    across, down, pace = (
        length * math.cos(angle),
        length * math.sin(angle),
        rng.choice([0, 0, 0.15, 1]),
    )

    def apply(picture: Picture, t: int) -> Picture:
        moved = pictures.shift(picture, across * pace * (t - 3), down * pace * (t - 3))
        return streak(moved, across, down)

    return apply


def trail(rng: Random, size: Size) -> Effect:
    """Successive frames of a fast move are averaged, as a temporal filter does."""
    copies, angle = rng.randint(6, 12), rng.choice([0, 0, np.pi / 2, rng.uniform(0, np.pi)])
    step = max(size) * spread(rng, 0.05, 0.25) / copies * np.array([np.cos(angle), np.sin(angle)])

    def apply(picture: Picture, t: int) -> Picture:
        shifted = (pictures.shift(picture, *step * (t + n - copies)) for n in range(copies))
        sums = (sum(p.astype(np.uint16) for p in planes) for planes in zip(*shifted, strict=True))
        return tuple((total // copies).astype(np.uint8) for total in sums)

    return apply


def softened(picture: Picture, across: float, down: float, passes: int = 2) -> Picture:
    """More passes make a rounder kernel of the same deviation."""
    for _ in range(passes):
        picture = streak(streak(picture, across / passes**0.5, 0), 0, down / passes**0.5)
    return picture


def defocus(rng: Random, size: Size) -> Effect:
    length, passes = max(size) * spread(rng, 0.03, 0.15), rng.choice([1, 2, 3])
    across, down = pick(rng, {(1, 1): 6, (1, 0.05): 2, (0.05, 1): 1})
    return lambda picture, _: softened(picture, across * length, down * length, passes)


# Each style's kind, its weight in the draw, and its maker.
FAULTS: dict[str, tuple[str, int, Maker]] = {
    "snow": ("no-signal", 4, snow),
    "blank screen": ("no-signal", 3, screen),
    "noisy screen": ("no-signal", 6, noisy_screen),
    "sensor noise": ("noise", 14, partial(noise, 9, 60)),
    "weak signal": ("noise", 3, weak_signal),
    "salt and pepper": ("noise", 3, salt_and_pepper),
    "rolling bars": ("interference", 14, rolling_bars),
    "herringbone": ("interference", 7, herringbone),
    "tearing": ("interference", 11, tearing),
    "impulse bands": ("interference", 10, impulse_bands),
    "motion blur": ("smear", 14, motion_blur),
    "trail": ("smear", 3, trail),
    "defocus": ("smear", 8, defocus),
}
