"""Paints what the bitstream says over a picture. Each layer gives its own part of the legend."""

from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageColor, ImageEnhance, ImageFilter

from mbstats.codecs.layouts import MacroblockType
from mbstats.media.display import Size
from mbstats.reading.macroblocks import Macroblocks
from mbstats.render import blocks
from mbstats.render.blocks import Placement, Points

# A skipped macroblock is left clear, so that the colour is where the encoder worked.
TYPE_TINTS = {
    "intra 4\u00d74": ([MacroblockType.I_4X4], "#ff3b4e"),
    "intra 8\u00d78": ([MacroblockType.I_8X8], "#ff8a2b"),
    "intra 16\u00d716": ([MacroblockType.I_16X16], "#e45cf0"),
    "PCM": ([MacroblockType.I_PCM], "#ffffff"),
    "P": ([MacroblockType.P], "#2f7dff"),
    "B": ([MacroblockType.B], "#1fc977"),
    "direct": ([MacroblockType.B_DIRECT], "#8f7bff"),
    "skip": ([MacroblockType.P_SKIP, MacroblockType.B_SKIP], None),
    "unread": ([MacroblockType.UNKNOWN], "#000000"),
}
HEVC_NAMES = {"intra 16\u00d716": "intra, larger", "direct": "B, merged"}
RARE_TYPES = ("PCM", "unread")  # in the legend only where they occur
PAST, FUTURE, BORDER = "#ffef5a", "#5ef2ff", "#ffffff"
GROUND_LEVEL = 0.85  # the picture is dimmed, so that white lines show on a bright sky
TYPE_OPACITY, SCALE_OPACITY = 0.26, 0.55
MB_BORDER_OPACITY, PARTITION_BORDER_OPACITY = 0.16, 0.36
HIGHEST_QP = 51
MOST_BITS = 4096  # about what a PCM macroblock takes
# An arrowhead's sides, in pixels: no longer than this, nor than a share of the arrow.
LONGEST_BARB, BARB_SHARE, BARB_RADIANS = 7, 0.5, 0.45
MOST_SAMPLES = 4_000_000  # along all the vectors of a frame; past this they turn dotted


class Key(NamedTuple):
    shape: str  # "fill", "outline" or "vector"
    colour: str | None
    name: str
    share: float | None = None


class Scale(NamedTuple):
    name: str
    colours: NDArray[np.uint8]  # 256 of them
    ticks: dict[str, float]  # each label's place, from 0 to 1


Legend = list[Key | Scale]


def paint(
    image: Image.Image, mbs: Macroblocks, place: Placement, layers: Collection[str], is_film: bool
) -> tuple[Image.Image, Legend]:
    """In a film the QP scale is fixed, so that a colour means the same in every frame."""
    legend: Legend = []
    is_scale = "qp" in layers or "bits" in layers
    colour = 0.0 if is_scale else 0.3 if "types" in layers else 0.8
    image = ImageEnhance.Color(image).enhance(colour).point(lambda level: GROUND_LEVEL * level)
    if "types" in layers:
        legend += _types(image, mbs, place)
    if "qp" in layers:
        legend.append(_qp(image, mbs, place, is_film))
    if "bits" in layers:
        legend.append(_bits(image, mbs, place))
    if "partitions" in layers:
        legend.append(_partitions(image, mbs, place))
    if "vectors" in layers:
        legend += _vectors(image, mbs, place)
    return image, legend


def _cover(image: Image.Image, colour: Image.Image | str, opacity: NDArray[Any]) -> None:
    image.paste(colour, (0, 0, *image.size), Image.fromarray(opacity.astype(np.uint8)))


def _finest(mbs: Macroblocks, name: str) -> NDArray[Any]:
    """The types or the QPs, of HEVC's coding units where there are any."""
    return np.asarray(getattr(mbs, name) if mbs.coding_units is None else mbs.coding_units[name])


def _tint(
    image: Image.Image,
    mbs: Macroblocks,
    place: Placement,
    colours: NDArray[np.uint8],
    opacity: NDArray[Any],
) -> None:
    levels, side = (255 * opacity).astype(np.uint8), 16 * len(mbs.type) // len(colours)
    _cover(image, Image.fromarray(place.spread(colours, side)), place.spread(levels, side))


def _types(image: Image.Image, mbs: Macroblocks, place: Placement) -> list[Key]:
    kinds, names = _finest(mbs, "type"), {} if mbs.coding_units is None else HEVC_NAMES
    # The grid may reach past an HEVC picture, and what lies there is not unread.
    is_coded = (kinds != MacroblockType.UNKNOWN) | blocks.per_block(
        mbs.type == MacroblockType.UNKNOWN, len(kinds) // len(mbs.type)
    )
    colours, opacity = np.zeros((*kinds.shape, 3), np.uint8), np.zeros(kinds.shape)
    keys = []
    for name, (types, colour) in TYPE_TINTS.items():
        is_such = np.isin(kinds, types) & is_coded
        if colour is not None:
            colours[is_such], opacity[is_such] = ImageColor.getrgb(colour), TYPE_OPACITY
        if is_such.any() or name not in RARE_TYPES:
            keys.append(Key("fill", colour, names.get(name, name), float(is_such[is_coded].mean())))
    _tint(image, mbs, place, colours, opacity)
    return keys


def _shade(
    image: Image.Image, mbs: Macroblocks, place: Placement, shares: NDArray[Any], colour_map: str
) -> NDArray[np.uint8]:
    from matplotlib import colormaps

    colours: NDArray[np.uint8] = colormaps[colour_map](np.arange(256), bytes=True)[:, :3]
    steps = np.rint(255 * shares.clip(0, 1)).astype(np.uint8)
    is_known = blocks.per_block(mbs.type != MacroblockType.UNKNOWN, len(steps) // len(mbs.type))
    _tint(image, mbs, place, colours[steps], SCALE_OPACITY * is_known)
    return colours


def _qp(image: Image.Image, mbs: Macroblocks, place: Placement, is_film: bool) -> Scale:
    qp = _finest(mbs, "qp")
    known = qp[_finest(mbs, "type") != MacroblockType.UNKNOWN]
    is_fixed = is_film or known.size == 0
    low, high = (0, HIGHEST_QP) if is_fixed else (int(known.min()), int(known.max()))
    span = max(4, high - low)
    colours = _shade(image, mbs, place, (qp.astype(np.float32) - low) / span, "turbo")
    steps = [round(span * quarter / 4) for quarter in range(5)]
    return Scale("QP", colours, {str(low + step): step / span for step in steps})


def _bits(image: Image.Image, mbs: Macroblocks, place: Placement) -> Scale:
    full = np.log1p(MOST_BITS)
    colours = _shade(image, mbs, place, np.log1p(mbs.bits, dtype=np.float32) / full, "inferno")
    ticks = {str(bits): float(np.log1p(bits) / full) for bits in (0, 8, 64, 512, MOST_BITS)}
    return Scale("bits a macroblock", colours, ticks)


def _partitions(image: Image.Image, mbs: Macroblocks, place: Placement) -> Key:
    inner = place.borders(*blocks.partitions(mbs))
    if mbs.coding_units is None:  # a fixed grid says nothing, so it is faint
        outer = place.borders(*blocks.units(mbs))
        _cover(image, "#000000", outer * np.uint8(255 * MB_BORDER_OPACITY))
        inner &= ~outer
    _cover(image, BORDER, inner * np.uint8(255 * PARTITION_BORDER_OPACITY))
    return Key("outline", BORDER, "partitions")


def _vectors(image: Image.Image, mbs: Macroblocks, place: Placement) -> list[Key]:
    tails, heads, is_future = blocks.arrows(mbs, place)
    for colour, rows in ((FUTURE, is_future), (PAST, ~is_future)):
        if rows.any():
            ink = _strokes(*_with_barbs(tails[rows], heads[rows]), image.size)
            halo = Image.fromarray(ink).filter(ImageFilter.BoxBlur(1))
            image.paste("#000000", (0, 0, *image.size), halo)  # so that it shows on any ground
            _cover(image, colour, ink)
    return [Key("vector", PAST, "from the past"), Key("vector", FUTURE, "from the future")]


def _with_barbs(tails: Points, heads: Points) -> tuple[Points, Points]:
    """The starts and ends of three lines for each arrow: its shaft, and the sides of its head."""
    back = (tails - heads) @ np.array([1, 1j])
    back *= np.minimum(BARB_SHARE, LONGEST_BARB / np.abs(back))
    barbs = np.outer(np.exp([1j * BARB_RADIANS, -1j * BARB_RADIANS]), back)
    tips = heads + np.stack([barbs.real, barbs.imag], -1)
    return np.concatenate([tails, *tips], dtype=np.float32), np.tile(heads, (3, 1))


def _strokes(tails: Points, heads: Points, size: Size) -> NDArray[np.uint8]:
    """Smooth lines, all drawn at once as points spread over four pixels."""
    lengths = np.hypot(*(heads - tails).T)
    counts = np.ceil(lengths * min(1, MOST_SAMPLES / max(1, lengths.sum()))).astype(np.intp) + 1
    line = np.repeat(np.arange(len(counts)), counts)
    along = (np.arange(len(line)) - (np.cumsum(counts) - counts)[line] + 0.5) / counts[line]
    points = tails[line] + (heads - tails)[line] * along[:, None].astype(np.float32)
    points += 0.5  # a border of a pixel, less half for the centre
    width, height = size[0] + 2, size[1] + 2
    points = points[((points >= 0) & (points < (width - 1, height - 1))).all(1)]
    (x, y), (across, down) = points.astype(np.intp).T, (points % 1).T
    pixels = np.concatenate([y * width + x + offset for offset in (0, 1, width, width + 1)])
    weights = [side * level for level in (1 - down, down) for side in (1 - across, across)]
    ink = np.bincount(pixels, np.concatenate(weights), width * height).reshape(height, width)
    return np.minimum(280 * ink[1:-1, 1:-1], 255).astype(np.uint8)
