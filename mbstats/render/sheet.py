"""Lays out and draws the pages of a mosaic."""

import math
from dataclasses import dataclass
from pathlib import Path

from PIL import Image, ImageDraw

from mbstats.base.errors import UsageError
from mbstats.base.model import Result, Transition
from mbstats.base.text import counted
from mbstats.base.timecode import Timecode
from mbstats.media.display import Size
from mbstats.render import style
from mbstats.render.motion import draw_motion
from mbstats.render.style import font, format_length, shorten
from mbstats.render.tiles import Tiles

# Well inside JPEG's 65,535, and what viewers and browsers open without complaint.
WIDEST_PAGE = 16384
TALLEST_PAGE = 6000
MOST_PAGE_PIXELS = 64_000_000
USUAL_WIDTH = 3400  # pages are no wider unless the columns are given
PAGE_SHAPE = 1.5
SMALLEST_TYPE = 9


@dataclass(frozen=True)
class Layout:
    tile: Size
    columns: int

    @property
    def type_size(self) -> int:
        return max(SMALLEST_TYPE, round(math.sqrt(self.tile[0] * max(self.tile)) / 24))

    @property
    def gap(self) -> int:
        return round(0.8 * self.type_size)

    @property
    def margin(self) -> int:
        return 2 * self.gap

    @property
    def line(self) -> int:
        return round(1.35 * self.type_size)

    @property
    def is_narrow(self) -> bool:
        """Whether a label needs three lines."""
        return self.tile[0] < 17 * self.type_size

    @property
    def cell(self) -> Size:
        label = (3 if self.is_narrow else 2) * self.line + self.gap
        return self.tile[0] + self.gap, self.tile[1] + label + self.gap

    @property
    def heading(self) -> int:
        return self.margin + 3 * self.line + self.gap // 2

    def corner(self, slot: int) -> tuple[int, int]:
        row, column = divmod(slot, self.columns)
        return self.margin + column * self.cell[0], self.heading + row * self.cell[1]

    def page_size(self, count: int) -> Size:
        left, top = self.corner(self.columns - 1)[0], self.corner(count - 1)[1]
        edge = self.margin - self.gap
        return left + self.cell[0] + edge, top + self.cell[1] + edge

    def pages(self, count: int) -> list[range]:
        width = self.page_size(1)[0]
        if width > WIDEST_PAGE:
            raise UsageError(too_wide(self.columns, self.tile[0]))
        height = min(TALLEST_PAGE, MOST_PAGE_PIXELS // width)
        return paged(count, self.columns * max(1, (height - self.heading) // self.cell[1]))


def too_wide(columns: int, tile_width: int) -> str:
    return f"{columns} columns of {tile_width} pixels pass the widest page, {WIDEST_PAGE} pixels"


def paged(count: int, each: int) -> list[range]:
    return [range(count)[first : first + each] for first in range(0, count, each)]


def page_paths(path: Path, count: int) -> list[Path]:
    if count == 1:
        return [path]
    return [path.with_stem(f"{path.stem}-{page:03d}") for page in range(1, count + 1)]


def lay_out(tile: Size, count: int, columns: int | None) -> Layout:
    """Unless told the columns, aims at a page a little wider than tall with a full last row."""
    if columns is not None:
        return Layout(tile, min(columns, count))
    width, height = Layout(tile, 1).cell

    def ugliness(across: int) -> float:
        rows = -(-count // across)
        shape = across * width / (rows * height)
        return abs(math.log(shape / PAGE_SHAPE)) + 2 * (1 - count / (rows * across))

    return Layout(tile, min(range(1, max(1, min(count, USUAL_WIDTH // width)) + 1), key=ugliness))


class Sheet:
    def __init__(
        self, title: str, result: Result, timecode: Timecode, tiles: Tiles, layout: Layout
    ) -> None:
        self._title, self._result, self._tiles, self._layout = title, result, tiles, layout
        self._timecode = timecode
        self._gradual = {t.middle: t for t in result.transitions if t.end > t.start}

    def page(self, places: range, number: int, count: int) -> Image.Image:
        image = Image.new("RGB", self._layout.page_size(len(places)), style.BACKGROUND)
        draw = ImageDraw.Draw(image)
        self._head(draw, image.width, f"  ·  page {number} of {count}" * (count > 1))
        for slot, place in enumerate(places):
            left, top = self._layout.corner(slot)
            image.paste(self._tiles.image(place), (left, top))
            if (motion := self._result.shots[place].motion) is not None:
                draw_motion(image, motion, (left, top), self._layout.tile, self._layout.type_size)
            self._label(draw, place, left, top + self._layout.tile[1])
        return image

    def _head(self, draw: ImageDraw.ImageDraw, width: int, page: str) -> None:
        layout, video, shots = self._layout, self._result.video, self._result.shots
        facts = [
            counted(len(shots), "shot") + page,
            format_length(shots[-1].end_seconds - shots[0].start_seconds),
            f"{video.width}\u00d7{video.height}",
            f"{round(float(video.frame_rate), 3):g} frames/s",
        ]
        room, left, top = width - 2 * layout.margin, layout.margin, layout.margin
        large, small = font(round(1.4 * layout.type_size), bold=True), font(layout.type_size)
        draw.text((left, top), shorten(self._title, large, room), style.INK, large, "la")
        text = shorten("  ·  ".join(facts), small, room)
        draw.text((left, top + 1.5 * layout.line), text, style.FAINT_INK, small, "la")

    def _label(self, draw: ImageDraw.ImageDraw, place: int, left: int, top: int) -> None:
        layout, shot, frame = self._layout, self._result.shots[place], self._tiles.frame(place)
        right = left + layout.tile[0]
        bottom = top + layout.cell[1] - layout.tile[1] - layout.gap
        draw.rectangle((left, top, right - 1, bottom - 1), style.PANEL)
        entry = self._gradual.get(shot.start)
        if entry is not None:
            draw.rectangle((left, top, right - 1, top + layout.gap // 5), style.GRADUAL)
        plain, bold = font(layout.type_size), font(layout.type_size, bold=True)
        small = font(max(SMALLEST_TYPE, round(0.88 * layout.type_size)))
        inset = layout.gap * 3 // 4
        left, right = left + inset, right - inset
        lines = [top + layout.gap // 2 + layout.type_size + row * layout.line for row in range(3)]

        number = str(place + 1)
        start = self._timecode.label(self._timecode.position(shot.start_seconds))
        length = format_length(shot.end_seconds - shot.start_seconds)
        draw.text((left, lines[0]), number, style.INK, bold, "ls")
        draw.text((right, lines[0]), length, style.INK, plain, "rs")
        beside_number = (left + bold.getlength(number) + layout.gap, lines[0])
        draw.text(
            (left, lines[1]) if layout.is_narrow else beside_number, start, style.INK, plain, "ls"
        )
        named = "damaged" if frame is None else f"frame {frame}"
        last = lines[2 if layout.is_narrow else 1]
        draw.text((left, last), named, style.FAINT_INK, small, "ls")
        if entry is not None:
            room = right - left - small.getlength(named) - inset
            fitting = [text for text in _transition_labels(entry) if small.getlength(text) <= room]
            draw.text((right, last), fitting[0] if fitting else "", style.GRADUAL, small, "rs")


def _transition_labels(entry: Transition) -> tuple[str, ...]:
    """From the fullest to the shortest."""
    frames = counted(entry.end - entry.start, "frame")
    return f"after a {entry.kind} of {frames}", f"after a {entry.kind}", entry.kind
