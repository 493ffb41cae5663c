"""Arithmetic on YUV 4:2:0 pictures. No function here changes its arguments."""

from collections.abc import Callable
from random import Random

import av
import numpy as np
from av.video.reformatter import VideoReformatter
from PIL import Image

Picture = tuple[np.ndarray, ...]  # Y, U and V, as uint8
Shot = Callable[[int], Picture]  # endless, and the same whenever it is asked
Size = tuple[int, int]  # width and height, both even
Colour = tuple[int, int, int]
Box = tuple[float, float, float, float]  # left, top, width and height in luma samples

BLACK: Colour = (16, 128, 128)
WHITE: Colour = (235, 128, 128)
SUBSAMPLING = (1, 2, 2)
LEVELS = np.arange(256, dtype=np.float32)
THUMBNAIL = (32, 18)


def even(length: float) -> int:
    return 2 * int(length / 2)


def size_of(picture: Picture) -> Size:
    height, width = picture[0].shape
    return width, height


def random_colour(rng: Random) -> Colour:
    return rng.randint(40, 215), rng.randint(70, 186), rng.randint(70, 186)


def flat(size: Size, colour: Colour) -> Picture:
    return tuple(
        np.full((size[1] // step, size[0] // step), level, np.uint8)
        for step, level in zip(SUBSAMPLING, colour, strict=True)
    )


def pack(picture: Picture) -> np.ndarray:
    """The planes one after another, as rows of the luma's width (I420)."""
    width, height = size_of(picture)
    packed = np.empty((height * 3 // 2, width), np.uint8)
    for target, plane in zip(unpack(packed), picture, strict=True):
        target[:] = plane
    return packed


def unpack(packed: np.ndarray) -> Picture:
    height, width = packed.shape[0] * 2 // 3, packed.shape[1]
    return packed[:height], *packed[height:].reshape(2, height // 2, width // 2)


def to_frame(picture: Picture) -> av.VideoFrame:
    return av.VideoFrame.from_numpy_buffer(pack(picture), format="yuv420p")


def from_frame(frame: av.VideoFrame) -> Picture:
    return tuple(
        np.frombuffer(plane, np.uint8).reshape(-1, plane.line_size)[: plane.height, : plane.width]
        for plane in frame.planes
    )


def scaler(size: Size) -> Callable[[Picture], Picture]:
    """A function that scales to `size`; it keeps swscale's tables from one picture to the next."""
    reformatter = VideoReformatter()

    def scale(picture: Picture) -> Picture:
        if size_of(picture) == size:
            return picture
        return from_frame(reformatter.reformat(to_frame(picture), *size, threads=1))

    return scale


def crop(picture: Picture, box: Box) -> Picture:
    left, top, width, height = map(even, box)
    return tuple(
        plane[top // step : (top + height) // step, left // step : (left + width) // step]
        for step, plane in zip(SUBSAMPLING, picture, strict=True)
    )


def view(picture: Picture, box: Box, size: Size) -> Picture:
    """Crop and scale to a fraction of a sample, which slow camera moves need."""
    left, top, width, height = box
    limits = size_of(picture)
    edges = max(left, 0), max(top, 0), min(left + width, limits[0]), min(top + height, limits[1])
    return tuple(
        resize(plane, (size[0] // step, size[1] // step), tuple(edge / step for edge in edges))
        for step, plane in zip(SUBSAMPLING, picture, strict=True)
    )


def resize(plane: np.ndarray, size: Size, edges: tuple[float, ...] | None = None) -> np.ndarray:
    return np.asarray(Image.fromarray(plane).resize(size, Image.Resampling.BILINEAR, edges))


def paste(background: Picture, inset: Picture, left: int, top: int) -> Picture:
    result = tuple(plane.copy() for plane in background)
    for target, plane in zip(crop(result, (left, top, *size_of(inset))), inset, strict=True):
        target[:] = plane
    return result


def shift(picture: Picture, right: float, down: float) -> Picture:
    """Move the content, filling what is uncovered with its mirror image."""
    width, height = size_of(picture)
    x, y = even(right), even(down)
    margins = np.array([[max(y, 0), max(-y, 0)], [max(x, 0), max(-x, 0)]])
    padded = tuple(
        np.pad(plane, margins // step, "symmetric")
        for step, plane in zip(SUBSAMPLING, picture, strict=True)
    )
    return crop(padded, (max(-x, 0), max(-y, 0), width, height))


def blur(picture: Picture, across: float, down: float) -> Picture:
    """A box blur, with radii in luma samples."""
    return tuple(
        _smear(_smear(plane, round(down / step)).T, round(across / step)).T
        for step, plane in zip(SUBSAMPLING, picture, strict=True)
    )


def _smear(plane: np.ndarray, radius: int) -> np.ndarray:
    radius = min(radius, 127)  # so that a window's sum fits 16 bits, whatever wraps on the way
    if radius < 1:
        return plane
    span = 2 * radius + 1
    sums = np.pad(plane, ((radius + 1, radius), (0, 0)), "edge").cumsum(0, dtype=np.uint16)
    return ((sums[span:] - sums[:-span] + radius) // span).astype(np.uint8)


def mix(old: Picture, new: Picture, share: float | np.ndarray) -> Picture:
    """`old` with a share of `new`: one number, or one for each luma sample."""
    weight = (np.clip(share, 0, 1) * 256 + 0.5).astype(np.uint16)
    coarse = weight[::2, ::2] if weight.ndim else weight
    return tuple(
        ((a * (256 - w) + b * w + 128) >> 8).astype(np.uint8)
        for a, b, w in zip(old, new, (weight, coarse, coarse), strict=True)
    )


def remap(plane: np.ndarray, levels: np.ndarray) -> np.ndarray:
    """Look each sample up in `levels`; bytes.translate does so faster than NumPy."""
    table = np.clip(levels + 0.5, 0, 255).astype(np.uint8).tobytes()
    return np.frombuffer(plane.tobytes().translate(table), np.uint8).reshape(plane.shape)


def relight(picture: Picture, gain: float, lift: float = 0) -> Picture:
    return remap(picture[0], (LEVELS - 16) * gain + 16 + lift), *picture[1:]


def difference(a: Picture, b: Picture, share: float = 1) -> float:
    """The mean absolute difference of the luma thumbnails, in levels, over the `share` of the
    picture that differs most."""
    first, second = (
        np.asarray(Image.fromarray(p[0]).resize(THUMBNAIL, Image.Resampling.BOX), np.float32)
        for p in (a, b)
    )
    differences = np.sort(np.abs(first - second), axis=None)
    return float(differences[-round(share * differences.size) :].mean())
