"""Drawn matter: text, gradients and title cards."""

import string
from random import Random

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from tools.training import pictures
from tools.training.chance import pick
from tools.training.pictures import BLACK, WHITE, Picture, Shot, Size


def text_mask(rng: Random, size: Size, lines: int, letter_height: float) -> np.ndarray:
    """Centred lines of nonsense, as each sample's coverage from 0 to 1."""
    letter_height = max(letter_height, 6)
    letters = rng.choice([string.ascii_uppercase, string.ascii_lowercase]) + " " * 5
    fitting = max(3, size[0] / letter_height * 1.6)
    text = "\n".join(
        "M" + "".join(rng.choices(letters, k=round(fitting * rng.uniform(0.35, 0.9))))
        for _ in range(lines)
    )
    image = Image.new("L", size)
    ImageDraw.Draw(image).multiline_text(
        (size[0] / 2, size[1] / 2),
        text,
        fill=255,
        font=ImageFont.load_default(letter_height),
        anchor="mm",
        align="center",
        stroke_width=rng.choice([0, 0, int(letter_height / 18)]),
    )
    return np.asarray(image, np.float32) / 255


def gradient(rng: Random, size: Size) -> Picture:
    across, down = np.linspace(0, 1, size[0])[None], np.linspace(0, 1, size[1])[:, None]
    tilt = rng.random()
    first, second = (pictures.flat(size, pictures.random_colour(rng)) for _ in range(2))
    return pictures.mix(first, second, across * tilt + down * (1 - tilt))


def backdrop(rng: Random, size: Size, white: float = 15) -> Picture:
    kind = pick(rng, {"black": 45, "white": white, "colour": 20, "gradient": 20})
    if kind == "gradient":
        return gradient(rng, size)
    colours = {"black": BLACK, "white": WHITE, "colour": pictures.random_colour(rng)}
    return pictures.flat(size, colours[kind])


def ink_for(ground: Picture) -> Picture:
    return pictures.flat(pictures.size_of(ground), BLACK if ground[0].mean() > 140 else WHITE)


def banner(rng: Random, size: Size) -> Picture:
    """A strip with one line of text."""
    ground = backdrop(rng, size)
    mask = text_mask(rng, size, 1, size[1] * rng.uniform(0.35, 0.7))
    return pictures.mix(ground, ink_for(ground), mask)


def title_card(rng: Random, size: Size) -> Shot:
    """Text on a plain ground: still, rolling like credits, or slowly growing."""
    width, height = size
    ground = backdrop(rng, size)
    ink = ink_for(ground)
    lines = pick(rng, {1: 4, 2: 3, 3: 2, 6: 1})
    mask = text_mask(rng, size, lines, min(size) * rng.uniform(0.07, 0.2) / lines**0.4)
    card = pictures.mix(ground, ink, mask)
    motion, rate = pick(rng, {"still": 6, "roll": 2, "grow": 2}), rng.uniform(0.5, 3)

    def render(t: int) -> Picture:
        if motion == "roll":
            return pictures.mix(ground, ink, np.roll(mask, -round(t * rate), axis=0))
        if motion == "grow":
            share = 0.6 + 0.4 / (1 + t * rate / 400)
            box = width * (1 - share) / 2, height * (1 - share) / 2, width * share, height * share
            return pictures.view(card, box, size)
        return card

    return render
