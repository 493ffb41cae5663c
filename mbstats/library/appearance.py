"""What a shot looks like: its picture area, brightness, contrast and perceptual hashes."""

import numpy as np
from PIL import Image

from mbstats.library.schema import BLANK_CONTRAST
from mbstats.transcode.cutting.glimpses import Glimpse

# Indexes hold hashes, so a change to any of these needs a new version of the schema.
SIDE = 32
HASH_BITS = 128
SCREEN = 16 / 9

_COSINES = np.cos(np.pi * np.outer(np.arange(SIDE), np.arange(SIDE) + 0.5) / SIDE)
_FREQUENCIES = np.add.outer(np.arange(SIDE) ** 2, np.arange(SIDE) ** 2)
_LOWEST = np.argsort(_FREQUENCIES, axis=None, kind="stable")[1 : 1 + HASH_BITS]


def appearance_of(glimpse: Glimpse) -> dict[str, object]:
    """Columns of `shots`. A blank frame has no hash, since its bits would be noise."""
    levels = [np.asarray(picture) / 255 for picture in glimpse.pictures]
    hashes = dict.fromkeys(
        _hash(picture, shape)
        for picture, level in zip(glimpse.pictures, levels, strict=True)
        if level.std() >= BLANK_CONTRAST
        for shape in _views(glimpse.aspect)
    )
    return {f"picture_{name}": value for name, value in glimpse.area._asdict().items()} | {
        "brightness": float(np.mean(levels)),
        "contrast": float(max(level.std() for level in levels)),
        "hashes": " ".join(hashes),
    }


def _views(aspect: float) -> list[tuple[float, float]]:
    """As shares of the sides: the whole, and the middle that is left when it fills a screen."""
    middle = (min(1, SCREEN / aspect), min(1, aspect / SCREEN))
    return [(1, 1)] if min(middle) > 0.99 else [(1, 1), middle]


def _hash(picture: Image.Image, shares: tuple[float, float]) -> str:
    """The signs of the lowest frequencies of its cosine transform, lowest first."""
    width, height = picture.size
    x, y = width * (1 - shares[0]) / 2, height * (1 - shares[1]) / 2
    box = (x, y, width - x, height - y)
    small = np.asarray(picture.convert("F").resize((SIDE, SIDE), Image.Resampling.BILINEAR, box))
    return np.packbits((_COSINES @ small @ _COSINES.T).flat[_LOWEST] > 0).tobytes().hex()
