"""What a video's pictures are like, apart from their pixels, and what an encoder can keep of it."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from math import ceil
from typing import Any, Self

import numpy as np
from av.video.format import VideoFormat
from av.video.frame import VideoFrame
from av.video.reformatter import ColorRange, Colorspace, VideoReformatter
from numpy.typing import NDArray

from mbstats.base.inputs import InputLike
from mbstats.media.source import Source
from mbstats.reading.reader import read_frames

RGB, BT709, UNSPECIFIED = 0, 1, 2  # code points of H.273
UPRIGHT = (1 << 16, 0, 0, 1 << 16)  # the turning part of a display matrix, in 16.16 fixed point
HDR_DATA = {"MASTERING_DISPLAY_METADATA", "CONTENT_LIGHT_LEVEL", "DYNAMIC_HDR_PLUS"}
HDR_DATA |= {"DOVI_RPU_BUFFER"}
MOST_ASPECT_TERM = 65535  # H.264 and HEVC give each 16 bits


@dataclass(frozen=True, kw_only=True)
class PictureFormat:
    width: int
    height: int
    pixel_format: str = "yuv420p"
    aspect: Fraction = Fraction(1)  # of a pixel
    matrix: tuple[int, ...] | None = None  # rotation and mirroring
    color_range: int = ColorRange.UNSPECIFIED
    colorspace: int = UNSPECIFIED
    color_primaries: int = UNSPECIFIED
    color_trc: int = UNSPECIFIED
    is_interlaced: bool = False
    hdr_data: frozenset[str] = frozenset()

    @classmethod
    def of(cls, video: InputLike) -> Self:
        """As the first frame has it."""
        with Source(video) as source:
            aspect = source.stream.sample_aspect_ratio
            first = next(read_frames(video, threads=1), None)
            if first is None:
                raise source.fail("no frame can be decoded")
        image = first.image
        data = _side_data(image)
        matrix = None
        if "DISPLAYMATRIX" in data:
            matrix = tuple(np.frombuffer(data["DISPLAYMATRIX"], np.int32).tolist())
        return cls(
            width=image.width,
            height=image.height,
            pixel_format=image.format.name,
            aspect=Fraction(aspect or 1),
            matrix=matrix,
            color_range=image.color_range,
            colorspace=image.colorspace,
            color_primaries=image.color_primaries,
            color_trc=image.color_trc,
            is_interlaced=bool(image.interlaced_frame),
            hdr_data=frozenset(HDR_DATA & data.keys()),
        )

    @property
    def depth(self) -> int:
        return max(each.bits for each in VideoFormat(self.pixel_format).components)

    @property
    def chroma(self) -> str:
        """The least of the usual samplings that holds all of this one's colour."""
        form = VideoFormat(self.pixel_format)
        if len(form.components) < 3 and not form.has_palette:
            return "420"
        return (
            "444" if form.chroma_width(4) == 4 else "422" if form.chroma_height(4) == 4 else "420"
        )

    def resized(self, width: int, height: int) -> Self:
        """The pixels change their shape, so that the picture keeps its own."""
        aspect = self.aspect * Fraction(self.width * height, self.height * width)
        aspect = aspect.limit_denominator(max(1, MOST_ASPECT_TERM // ceil(aspect)))
        return replace(self, width=width, height=height, aspect=aspect, is_interlaced=False)

    def within(self, formats: Collection[str]) -> Self:
        """The nearest format with one of these pixel formats."""
        is_odd = self.width % 2 or (self.height % 2 and self.chroma == "420")
        chroma = "444" if is_odd else self.chroma  # x264 and x265 halve only even sizes
        is_plain = self.pixel_format.startswith(("yuv4", "yuvj", "gbrp"))
        if is_plain and self.pixel_format in formats and chroma == self.chroma:
            return self
        depths = [*(d for d in (8, 10, 12) if d >= self.depth), 12, 10, 8]
        names = (f"yuv{c}p{f'{d}le' * (d > 8)}" for c in (chroma, "420") for d in depths)
        picture = replace(self, pixel_format=next(name for name in names if name in formats))
        form = VideoFormat(self.pixel_format)
        if form.is_rgb or form.has_palette:
            return replace(picture, colorspace=BT709, color_range=ColorRange.MPEG)
        return picture

    def holds_samples_of(self, other: "PictureFormat") -> bool:
        """Whether the two differ at most in how the samples lie in memory."""

        def samples(picture: PictureFormat) -> tuple[object, ...]:
            form = VideoFormat(picture.pixel_format)
            shape = (form.chroma_width(4), form.chroma_height(4), len(form.components))
            return (*shape, form.is_rgb, picture.depth)

        return samples(self) == samples(other)

    def missing_from(self, written: "PictureFormat") -> list[str]:
        """What this format states and `written` does not."""
        tags = ("colorspace", "color_primaries", "color_trc")
        stated = [tag for tag in tags if getattr(self, tag) != UNSPECIFIED]
        is_kept = {
            "the rotation": _turn(self.matrix) == _turn(written.matrix),
            "the pixel aspect": abs(self.aspect / written.aspect - 1) < 0.002,
            "the colour tags": all(getattr(self, tag) == getattr(written, tag) for tag in stated),
            "the full range": self.color_range != ColorRange.JPEG
            or written.color_range == ColorRange.JPEG,
            "the mark of interlacing": written.is_interlaced or not self.is_interlaced,
            "the HDR metadata": self.hdr_data <= written.hdr_data,
        }
        return [name for name, kept in is_kept.items() if not kept]


def _side_data(image: VideoFrame) -> dict[str, bytes]:
    by_type: Any = image.side_data
    return {getattr(kind, "name", ""): bytes(data) for kind, data in by_type.items()}


def _turn(matrix: tuple[int, ...] | None) -> tuple[int, ...]:
    """Coarsely, since Matroska stores an angle."""
    return tuple(round(each / 256) for each in (matrix[:2] + matrix[3:5] if matrix else UPRIGHT))


class Converter:
    """Gives frames the size and pixel format of a PictureFormat."""

    def __init__(self, picture: PictureFormat) -> None:
        self._picture = picture
        self._reformatter = VideoReformatter()

    def __call__(self, image: VideoFrame) -> VideoFrame:
        picture = self._picture
        shape = (picture.width, picture.height, picture.pixel_format)
        if shape_of(image) == shape:
            return image
        is_rgb = image.format.is_rgb or image.format.has_palette
        return self._reformatter.reformat(
            image,
            *shape,
            dst_colorspace=Colorspace.ITU709 if is_rgb and picture.colorspace != RGB else None,
            interpolation="BICUBIC",
            src_color_range=ColorRange.JPEG if is_rgb else image.color_range,
            dst_color_range=picture.color_range,
        )


def shape_of(image: VideoFrame) -> tuple[int, int, str]:
    return image.width, image.height, image.format.name


def planes(image: VideoFrame) -> Iterator[NDArray[Any]]:
    """Views of a planar frame's samples, without the padding of its rows."""
    sample = np.uint8 if image.format.components[0].bits <= 8 else np.uint16
    for plane in image.planes:
        yield np.frombuffer(memoryview(plane), sample).reshape(plane.height, -1)[:, : plane.width]
