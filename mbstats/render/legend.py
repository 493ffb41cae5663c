"""Frames an overlay: a heading above it and its legend below."""

from collections.abc import Iterator

from PIL import Image, ImageDraw

from mbstats.render import style
from mbstats.render.layers import RARE_TYPES, Key, Legend, Scale
from mbstats.render.style import font, shorten

NARROWEST = 480
SCALE_WIDTH = 18  # in the size of the type, as all lengths here


class Margins:
    """Its size is set by the first picture and legend, so that it suits a film."""

    def __init__(self, picture: Image.Image, legend: Legend, is_film: bool) -> None:
        # Even sides, as 4:2:0 video needs.
        self._width = (max(NARROWEST, picture.width) + 1) // 2 * 2
        self._unit = max(11, round(self._width / 92))
        self._font = font(self._unit)
        self._line = 2 * self._unit
        self._is_stacked = self._width < 70 * self._unit
        self._top = self._unit + self._line * (1 + self._is_stacked)
        self._bottom = self._top + picture.height
        spare = [Key("fill", None, name, 0) for name in RARE_TYPES] * is_film
        has_shares = any(isinstance(entry, Key) and entry.share is not None for entry in legend)
        rows = 1 + max(row for _, _, row in self._flow([*spare * has_shares, *legend]))
        self._height = (self._bottom + rows * self._line + self._unit + 1) // 2 * 2

    def around(self, picture: Image.Image, title: str, facts: str, legend: Legend) -> Image.Image:
        image = Image.new("RGB", (self._width, self._height), style.BACKGROUND)
        image.paste(picture, ((self._width - picture.width) // 2, self._top))
        draw = ImageDraw.Draw(image)
        self._head(draw, title, facts)
        for entry, left, row in self._flow(legend):
            middle = self._bottom + self._unit // 2 + row * self._line + self._line // 2
            if isinstance(entry, Scale):
                self._scale(image, entry, left, middle)
            else:
                self._key(draw, entry, left, middle)
        return image

    def _head(self, draw: ImageDraw.ImageDraw, title: str, facts: str) -> None:
        unit, bold = self._unit, font(self._unit, bold=True)
        room, middle = self._width - 2 * unit, (unit + self._line) // 2
        facts = shorten(facts, self._font, room if self._is_stacked else 0.85 * room)
        if self._is_stacked:
            draw.text((unit, middle + self._line), facts, style.INK, self._font, "lm")
        else:
            draw.text((self._width - unit, middle), facts, style.INK, self._font, "rm")
            room -= round(self._font.getlength(facts)) + unit
        draw.text((unit, middle), shorten(title, bold, room), style.INK, bold, "lm")

    def _flow(self, legend: Legend) -> Iterator[tuple[Key | Scale, int, int]]:
        """Each entry with its left edge and row. Its width does not depend on its figures."""
        left, row = self._unit, 0
        for entry in legend:
            if isinstance(entry, Scale):
                width = self._font.getlength(entry.name) + (SCALE_WIDTH + 2) * self._unit
            else:
                text = entry.name + " 100%" * (entry.share is not None)
                width = self._font.getlength(text) + 1.5 * self._unit
            if left > self._unit and left + width > self._width - self._unit // 2:
                left, row = self._unit, row + 1
            yield entry, left, row
            left += round(width + 0.7 * self._unit)

    def _key(self, draw: ImageDraw.ImageDraw, key: Key, left: int, middle: int) -> None:
        unit = self._unit
        top, right, bottom = middle - unit // 2, left + unit, middle - unit // 2 + unit
        if key.shape == "vector":
            for start in ((left, bottom), (right - unit // 2, top), (right, top + unit // 2)):
                draw.line((*start, right, top), key.colour, max(1, unit // 8))
        else:
            fill = key.colour if key.shape == "fill" else None
            is_dark = fill in (None, "#000000")
            draw.rectangle((left, top, right, bottom), fill, style.FAINT_INK if is_dark else None)
        if key.shape == "outline":
            draw.line((left, middle, right, middle), key.colour)
            draw.line((left + unit // 2, middle, left + unit // 2, bottom), key.colour)
        left = right + unit // 2
        draw.text((left, middle), key.name, style.INK, self._font, "lm")
        if key.share is not None:
            share = "<1%" if 0 < key.share < 0.005 else f"{key.share:.0%}"
            place = left + self._font.getlength(key.name + " "), middle
            draw.text(place, share, style.FAINT_INK, self._font, "lm")

    def _scale(self, image: Image.Image, scale: Scale, left: int, middle: int) -> None:
        draw, unit = ImageDraw.Draw(image), self._unit
        draw.text((left, middle), scale.name, style.INK, self._font, "lm")
        left += round(self._font.getlength(scale.name)) + unit
        width = SCALE_WIDTH * unit
        bar = Image.fromarray(scale.colours[None].copy()).resize((width, 3 * unit // 4))
        image.paste(bar, (left, middle - bar.height))
        small = font(round(0.85 * unit))
        for label, place in scale.ticks.items():
            draw.text((left + place * width, middle + unit // 4), label, style.INK, small, "mt")
