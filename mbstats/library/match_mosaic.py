"""The matches of a search, as one picture: a labelled tile a shot, from whichever video."""

import warnings
from collections import defaultdict
from collections.abc import Iterable, Iterator
from fractions import Fraction
from itertools import islice
from pathlib import Path

from PIL import Image, ImageDraw

from mbstats.base.errors import InputError, UsageError, VideoWarning
from mbstats.base.files import check_output, together
from mbstats.base.inputs import Input
from mbstats.base.model import Shot
from mbstats.base.text import counted
from mbstats.library.match_table import camera_move, start_clock
from mbstats.library.searching import Match
from mbstats.render import style
from mbstats.render.sheet import Layout, lay_out, page_paths
from mbstats.render.stills import Stills
from mbstats.render.style import font, format_length, shorten
from mbstats.render.tiles import shot_tiles

TILE = (320, 180)  # videos of other shapes get bars
MOST_TILES = 10_000


@together()
def write(matches: Iterable[Match], path: Path) -> list[Path]:
    if path.suffix.lower() not in style.IMAGE_SUFFIXES:
        raise UsageError(f"{path}: the name of a mosaic must end in .jpg, .jpeg or .png")
    shown = list(islice(matches, MOST_TILES + 1))
    if len(shown) > MOST_TILES:
        raise UsageError(f"a mosaic holds at most {MOST_TILES:,} shots; give a lower limit")
    if not shown:
        raise InputError(f"{path}: no shot matches, so there is nothing to draw")
    check_output(path, {match.path for match in shown})
    layout = lay_out(TILE, len(shown), None)
    pages = layout.pages(len(shown))
    paths = page_paths(path, len(pages))
    for number, (target, places) in enumerate(zip(paths, pages, strict=True), 1):
        title = counted(len(shown), "shot") + f"  ·  page {number} of {len(pages)}" * (
            len(pages) > 1
        )
        page = _page(layout, shown[places.start : places.stop], title)
        style.save_image(page, target, Input(shown[0].path))
    return paths


def _page(layout: Layout, matches: list[Match], title: str) -> Image.Image:
    image = Image.new("RGB", layout.page_size(len(matches)), style.BACKGROUND)
    draw = ImageDraw.Draw(image)
    large = font(round(1.4 * layout.type_size), bold=True)
    draw.text((layout.margin, layout.margin + layout.line // 2), title, style.INK, large, "la")
    slots = defaultdict(list)
    for slot, match in sorted(enumerate(matches), key=lambda pair: pair[1].start_frame):
        slots[Input(Path(match.path), stream=match.stream)].append(slot)
        _label(draw, layout, slot, match)
    for video, own in slots.items():
        for slot, tile in zip(own, _tiles(video, [matches[slot] for slot in own]), strict=False):
            image.paste(tile, layout.corner(slot))
    return image


def _tiles(video: Input, matches: list[Match]) -> Iterator[Image.Image]:
    """None, and a warning, where the video cannot be read any more."""
    shots = list(map(_shot_of, matches))
    try:
        stills = Stills(video, shots[-1].end, None, None)
        with shot_tiles(stills, shots, "best", lambda _: TILE) as tiles:
            yield from map(tiles.image, range(len(shots)))
    except InputError as error:
        warnings.warn(str(error), VideoWarning, stacklevel=1)


def _shot_of(match: Match) -> Shot:
    return Shot(
        start=match.start_frame,
        end=match.end_frame,
        clean_start=match.clean_start_frame,
        clean_end=match.clean_end_frame,
        start_seconds=Fraction(match.start_seconds),
        end_seconds=Fraction(match.end_seconds),
        clean_start_seconds=Fraction(match.clean_start_seconds),
        clean_end_seconds=Fraction(match.clean_end_seconds),
    )


def _label(draw: ImageDraw.ImageDraw, layout: Layout, slot: int, match: Match) -> None:
    """On a panel that lies under the tile too."""
    (left, top), (width, height) = layout.corner(slot), layout.cell
    corner = (left + width - layout.gap - 1, top + height - layout.gap - 1)
    draw.rectangle((left, top, *corner), style.PANEL)
    inset, face = layout.gap * 3 // 4, font(layout.type_size)
    left, right = left + inset, left + TILE[0] - inset
    name = style.title_of(Input(Path(match.path)))
    lines = (
        (name, format_length(Fraction(match.length_seconds)), style.INK),
        (f"shot {match.shot}  {start_clock(match)}", camera_move(match), style.FAINT_INK),
    )
    for row, (first, last, ink) in enumerate(lines):
        base = top + TILE[1] + layout.gap // 2 + layout.type_size + row * layout.line
        room = right - left - face.getlength(last) - inset
        draw.text((left, base), shorten(first, face, room), ink, face, "ls")
        draw.text((right, base), last, ink, face, "rs")
