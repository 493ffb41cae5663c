"""Talks and title sequences: slides that share one template, and so differ only in their text."""

import string
from dataclasses import dataclass
from functools import lru_cache
from random import Random

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from tools.training import graphics, pictures
from tools.training.chance import length, spread
from tools.training.pictures import Picture, Shot, Size, even


@dataclass(frozen=True)
class Deck:
    ground: Picture
    ink: Picture
    letter_height: float
    is_centred: bool  # a few lines in the middle, in place of a title and bullets
    speaker: Shot | None  # a small window in the corner, which runs on from slide to slide

    def slide(self, rng: Random, figure: Picture | None) -> Shot:
        """One slide. Its last points may appear one by one, which is no change of shot."""
        size = pictures.size_of(self.ground)
        ground = self.ground if figure is None else _with_figure(rng, self.ground, figure)
        if self.is_centred:
            mask = graphics.text_mask(rng, size, rng.randint(1, 4), self.letter_height * 1.4)
            card = pictures.mix(ground, self.ink, mask)
            return lambda _: card
        lines = [_words(rng, size[0] / self.letter_height) for _ in range(rng.randint(3, 8))]
        later = rng.choice([0, 0, 0, 1, 2]) if len(lines) > 4 else 0
        moments = [length(rng, 15, 120) for _ in range(later)]

        @lru_cache(1)
        def page(hidden: int) -> Picture:
            mask = self._bullets(size, lines[: len(lines) - hidden])
            return pictures.mix(ground, self.ink, mask)

        return lambda t: page(sum(t < moment for moment in moments))

    def dress(self, picture: Picture, t: int) -> Picture:
        if self.speaker is None:
            return picture
        inset = self.speaker(t)
        (width, height), (across, down) = map(pictures.size_of, (picture, inset))
        return pictures.paste(picture, inset, width - across, height - down)

    def _bullets(self, size: Size, lines: list[str]) -> np.ndarray:
        image, step = Image.new("L", size), self.letter_height
        draw = ImageDraw.Draw(image)
        draw.text((step, size[1] * 0.08), lines[0], 255, ImageFont.load_default(step * 1.4), "lm")
        for row, line in enumerate(lines[1:]):
            place = 2 * step, size[1] * 0.24 + row * step * 1.9
            draw.text(place, f"- {line}", 255, ImageFont.load_default(step))
        return np.asarray(image, np.float32) / 255


def random_deck(rng: Random, size: Size, speaker: Shot | None) -> Deck:
    ground = graphics.backdrop(rng, size, white=50)
    ink, is_centred = graphics.ink_for(ground), rng.random() < 0.3
    if not is_centred and rng.random() < 0.6:
        bar = graphics.backdrop(rng, (size[0], even(size[1] * 0.16)), white=0)
        ground = pictures.paste(ground, bar, 0, 0)
        ink = pictures.paste(ink, graphics.ink_for(bar), 0, 0)
    return Deck(ground, ink, max(6, min(size) * spread(rng, 0.03, 0.11)), is_centred, speaker)


def _words(rng: Random, room: float) -> str:
    count = max(4, round(room * rng.uniform(0.4, 1.3)))
    return "".join(rng.choices(string.ascii_lowercase + " " * 5, k=count)).strip().capitalize()


def _with_figure(rng: Random, ground: Picture, figure: Picture) -> Picture:
    width, height = pictures.size_of(ground)
    size = even(width * rng.uniform(0.25, 0.45)), even(height * rng.uniform(0.3, 0.6))
    inset = pictures.scaler(size)(figure)
    return pictures.paste(ground, inset, (width - size[0]) * rng.uniform(0.6, 1), height * 0.3)
