"""What surrounds or covers the content for a whole reel: bars, windows, banners and logos."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from random import Random

import numpy as np

from tools.training import graphics, pictures
from tools.training.chance import pick
from tools.training.pictures import BLACK, WHITE, Picture, Size, even

Dress = Callable[[Picture, int], Picture]  # of a picture and its frame number
FRAMES = {"full": 64, "letterbox": 15, "pillarbox": 6, "blurred": 4, "window": 11}
POSTER_FRAMES = FRAMES | {"full": 60, "window": 9, "poster": 6}
OVERLAYS = {"none": 69, "logo": 8, "banner": 7, "ticker": 4, "subtitles": 12}


@dataclass(frozen=True)
class Layout:
    name: str
    content: Size
    dress: Dress


def random_layout(rng: Random, size: Size, poster: Picture | None = None) -> Layout:
    """`poster` is a still that may surround the content."""
    frame, overlay = pick(rng, POSTER_FRAMES if poster else FRAMES), pick(rng, OVERLAYS)
    content = _content_size(rng, size, frame)
    surround, cover = _surround(rng, size, content, frame, poster), _overlay(rng, size, overlay)
    return Layout(f"{frame}+{overlay}", content, lambda picture, t: cover(surround(picture, t), t))


def _content_size(rng: Random, size: Size, frame: str) -> Size:
    portrait, window = size[1] > size[0], rng.uniform(0.5, 0.85)
    low = 1, rng.uniform(0.32, 0.7) if portrait else rng.uniform(0.68, 0.9)
    narrow = rng.choice([0.75, rng.uniform(0.32, 0.9)]), 1
    across, down = {
        "full": (1, 1),
        "letterbox": low,
        "pillarbox": low if portrait else narrow,
        "blurred": low if portrait else narrow,
        "window": (window, window),
        "poster": (1, rng.uniform(0.28, 0.5)) if portrait else (window - 0.1, window - 0.1),
    }[frame]
    return even(size[0] * across), even(size[1] * down)


def _surround(rng: Random, size: Size, content: Size, frame: str, poster: Picture | None) -> Dress:
    if frame == "full":
        return lambda picture, _: picture
    across, down = (rng.random(), rng.random()) if frame == "window" else (0.5, 0.5)
    left, top = (size[0] - content[0]) * across, (size[1] - content[1]) * down
    if frame == "blurred":
        shrink, grow = pictures.scaler((16, 12)), pictures.scaler(size)
        return lambda picture, _: pictures.paste(grow(shrink(picture)), picture, left, top)
    ground = graphics.title_card(rng, size)(0) if frame == "window" else pictures.flat(size, BLACK)
    if poster and frame == "poster":
        ground = pictures.scaler(size)(poster)
    return lambda picture, _: pictures.paste(ground, picture, left, top)


def _subtitles(rng: Random, size: Size) -> Dress:
    """Words that change to their own beat, whatever the shots do."""
    strip = even(size[0] * 0.9), even(min(size) * rng.uniform(0.08, 0.2))
    box = size[0] * 0.05, (size[1] - strip[1]) * rng.choice([0.1, 0.5, 0.7, 0.9, 0.95]), *strip
    ink = pictures.flat(strip, rng.choice([WHITE, WHITE, pictures.random_colour(rng)]))
    period, seed = rng.randint(8, 60), rng.getrandbits(32)

    @lru_cache(1)
    def words(number: int) -> np.ndarray:
        return graphics.text_mask(Random(seed + number), strip, 1, strip[1] * 0.7)

    def dress(picture: Picture, t: int) -> Picture:
        number = int(t / period + math.sin(t / period) / 2)
        inset = pictures.mix(pictures.crop(picture, box), ink, words(number))
        return pictures.paste(picture, inset, *box[:2])

    return dress


def _overlay(rng: Random, size: Size, overlay: str) -> Dress:
    if overlay == "none":
        return lambda picture, _: picture
    if overlay == "subtitles":
        return _subtitles(rng, size)
    width = even(size[0] * rng.uniform(0.1, 0.2)) if overlay == "logo" else size[0]
    height = even(size[1] * rng.uniform(0.07, 0.22 if overlay == "banner" else 0.12))
    strip = graphics.banner(rng, (width, height))
    left = (size[0] - width) * rng.choice([0.04, 0.96])
    top = (size[1] - height) * rng.choice([0, 0.04, 0.95, 1])
    speed = rng.choice([2, 4]) if overlay == "ticker" else 0

    def dress(picture: Picture, t: int) -> Picture:
        planes = zip(strip, pictures.SUBSAMPLING, strict=True)
        scrolled = tuple(np.roll(plane, -t * speed // step, axis=1) for plane, step in planes)
        return pictures.paste(picture, scrolled, left, top)

    return dress
