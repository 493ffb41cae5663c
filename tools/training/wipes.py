"""Effects that are neither a dissolve nor a fade.

Each maker returns a function of the old picture, the new one and the share done.
"""

import math
from collections.abc import Callable
from functools import partial
from random import Random

import numpy as np

from tools.training import graphics, pictures
from tools.training.chance import spread
from tools.training.pictures import BLACK, Picture, Size

Effect = Callable[[Picture, Picture, float], Picture]


def _arrival(rng: Random, size: Size, shape: str) -> np.ndarray:
    """When the edge of a wipe reaches each sample, from 0 to 1."""
    x = np.linspace(-1, 1, size[0], dtype=np.float32)[None]
    y = np.linspace(-1, 1, size[1], dtype=np.float32)[:, None]
    axis, cells = rng.choice([x, x, y]), rng.randint(2, 7)
    times = {
        "edge": lambda: axis,
        "diagonal": lambda: x + y * rng.uniform(0.2, 1) * rng.choice([-1, 1]),
        "iris": lambda: np.hypot(x * size[0], y * size[1]),
        "box": lambda: np.maximum(abs(x), abs(y)),
        "barn-door": lambda: abs(axis),
        "clock": lambda: np.arctan2(x, y),
        "blinds": lambda: axis * cells % 1,
        "checker": lambda: (x * cells + np.floor(y * cells)) % 2,
    }[shape]() * rng.choice([-1, 1])
    return np.broadcast_to((times - times.min()) / np.ptp(times), size[::-1])


def shaped(shape: str, rng: Random, size: Size) -> Effect:
    arrival, softness = _arrival(rng, size, shape), rng.choice([1e-4, spread(rng, 0.02, 0.5)])
    return lambda old, new, done: pictures.mix(
        old, new, (done * (1 + softness) - arrival) / softness
    )


def band(rng: Random, size: Size) -> Effect:
    """A band of colour or a graphic sweeps across, with the new shot behind it."""
    arrival = _arrival(rng, size, rng.choice(["edge", "diagonal", "diagonal", "iris"]))
    graphic, breadth = graphics.title_card(rng, size)(0), spread(rng, 0.1, 1.4)
    if rng.random() < 0.6:
        graphic = graphics.gradient(rng, size)

    def effect(old: Picture, new: Picture, done: float) -> Picture:
        behind = done * (1 + breadth) - arrival
        return pictures.mix(pictures.mix(old, graphic, behind > 0), new, behind > breadth)

    return effect


def sliding(style: str, rng: Random, size: Size) -> Effect:
    """`push` and `whip` move both pictures, `cover` the new one and `reveal` the old one."""
    axis, backwards = rng.choice([0, 1, 1]), rng.random() < 0.5
    extent = size[1 - axis]
    smear = extent * rng.uniform(0.04, 0.15) if style == "whip" else 0

    def join(old: np.ndarray, new: np.ndarray, moved: int) -> np.ndarray:
        old, new = (np.swapaxes(plane, 0, axis)[:: -1 if backwards else 1] for plane in (old, new))
        leaving = old[:-moved] if style == "cover" else old[moved:]
        coming = new[-moved:] if style == "reveal" else new[:moved]
        return np.swapaxes(np.concatenate([leaving, coming])[:: -1 if backwards else 1], 0, axis)

    def effect(old: Picture, new: Picture, done: float) -> Picture:
        moved = min(max(pictures.even(extent * done), 2), extent - 2)
        joined = tuple(map(join, old, new, (moved, moved // 2, moved // 2)))
        radius = smear * math.sin(math.pi * done)
        return pictures.blur(joined, radius * axis, radius * (1 - axis))

    return effect


def _handover(done: float) -> float:
    """A quick dissolve in the middle of an effect, where the distortion hides it."""
    return (done - 0.5) * 5 + 0.5


def zoom_through(rng: Random, size: Size) -> Effect:
    depth, smear = rng.uniform(1.5, 6), size[0] * rng.choice([0, rng.uniform(0.005, 0.03)])

    def magnify(picture: Picture, zoom: float) -> Picture:
        width, height = size[0] / zoom, size[1] / zoom
        box = (size[0] - width) / 2, (size[1] - height) / 2, width, height
        return pictures.view(picture, box, size)

    def effect(old: Picture, new: Picture, done: float) -> Picture:
        zoomed = magnify(old, depth**done), magnify(new, depth ** (1 - done))
        radius = smear * math.sin(math.pi * done)
        return pictures.blur(pictures.mix(*zoomed, _handover(done)), radius, radius)

    return effect


def light_leak(rng: Random, size: Size) -> Effect:
    """A warm glow floods the picture from one side, and the shots change under it."""
    arrival = _arrival(rng, size, rng.choice(["edge", "diagonal", "iris"]))
    glow = pictures.flat(size, (rng.randint(170, 235), rng.randint(70, 125), rng.randint(130, 180)))
    reach = rng.uniform(1, 2)

    def effect(old: Picture, new: Picture, done: float) -> Picture:
        cover = math.sin(math.pi * done) * reach * (1 - 0.8 * arrival)
        return pictures.mix(pictures.mix(old, new, _handover(done)), glow, cover)

    return effect


def glitch(rng: Random, size: Size) -> Effect:
    """The planes are thrown apart, and then together again on the new shot."""
    reach, seed = size[0] * rng.uniform(0.03, 0.25), rng.getrandbits(32)

    def effect(old: Picture, new: Picture, done: float) -> Picture:
        throw = Random(seed + round(1000 * done))
        picture = pictures.relight(old if done < 0.5 else new, throw.uniform(0.9, 1.6))
        offsets = [round(throw.choice([-1, 1]) * throw.uniform(2, 2 + reach)) for _ in picture]
        return tuple(map(partial(np.roll, axis=1), picture, offsets))

    return effect


def blur_through(rng: Random, size: Size) -> Effect:
    widest, roundness = size[0] * rng.uniform(0.02, 0.08), rng.choice([0, 1, 1])

    def effect(old: Picture, new: Picture, done: float) -> Picture:
        radius = 1 + widest * (1 - abs(2 * done - 1))
        return pictures.blur(pictures.mix(old, new, _handover(done)), radius, radius * roundness)

    return effect


def _shrunk(
    ground: Picture, picture: Picture, shares: tuple[float, float], place: float
) -> Picture:
    width, height = pictures.size_of(ground)
    size = max(pictures.even(width * shares[0]), 2), max(pictures.even(height * shares[1]), 2)
    inset = pictures.view(picture, (0, 0, width, height), size)
    return pictures.paste(ground, inset, (width - size[0]) * place, (height - size[1]) * place)


def squeeze(rng: Random, size: Size) -> Effect:
    """The old picture shrinks away over the new one, or the new one grows over the old."""
    axes, place = rng.choice([(1, 0), (0, 1), (1, 1)]), rng.choice([0, 0.5, 1])
    growing = rng.random() < 0.5

    def effect(old: Picture, new: Picture, done: float) -> Picture:
        ground, inset, share = (old, new, done) if growing else (new, old, 1 - done)
        return _shrunk(ground, inset, (share ** axes[0], share ** axes[1]), place)

    return effect


def flip(rng: Random, size: Size) -> Effect:
    ground, axes = pictures.flat(size, BLACK), rng.choice([(1, 0), (1, 0), (0, 1)])

    def effect(old: Picture, new: Picture, done: float) -> Picture:
        share = abs(math.cos(math.pi * done))
        return _shrunk(
            ground, old if done < 0.5 else new, (share ** axes[0], share ** axes[1]), 0.5
        )

    return effect


SHAPES = {
    "edge": 26, "diagonal": 7, "iris": 5, "box": 3, "barn-door": 4, "clock": 3, "blinds": 3,
    "checker": 2,
}  # fmt: skip
SLIDES = {"push": 9, "cover": 5, "reveal": 4, "whip": 7}
WEIGHTS = SHAPES | SLIDES | {"band": 10, "zoom": 10, "blur": 5, "squeeze": 4, "flip": 3}
WEIGHTS |= {"leak": 8, "glitch": 3}
QUICK = ("whip", "zoom", "glitch")
MAKERS: dict[str, Callable[[Random, Size], Effect]] = {
    **{shape: partial(shaped, shape) for shape in SHAPES},
    **{style: partial(sliding, style) for style in SLIDES},
    "band": band,
    "zoom": zoom_through,
    "blur": blur_through,
    "squeeze": squeeze,
    "flip": flip,
    "leak": light_leak,
    "glitch": glitch,
}
