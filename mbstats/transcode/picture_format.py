"""What a video's pictures are like, apart from their pixels, and what an encoder can keep of it."""

import re
import struct
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import chain
from math import ceil
from typing import Any, Self

import av.logging
import numpy as np
from av.sidedata.sidedata import SideDataContainer
from av.video.format import VideoFormat
from av.video.frame import VideoFrame
from av.video.reformatter import ColorRange, Colorspace, VideoReformatter
from numpy.typing import NDArray

from mbstats.base.inputs import InputLike
from mbstats.media.decoding import decode, prepare_decoder
from mbstats.media.source import Source
from mbstats.reading.reader import read_frames
from mbstats.transcode.ffmpeg import Filters, captured_log, shape_of
from mbstats.transcode.sizes import Size

RGB, BT709, UNSPECIFIED = 0, 1, 2  # code points of H.273
UPRIGHT = (1 << 16, 0, 0, 1 << 16)  # the turning part of a display matrix, in 16.16 fixed point
FIELD_ORDERS = {2: "tff", 3: "bff", 4: "tff", 5: "bff"}  # by AVFieldOrder, as decoders take it
# The frame_packing_arrangement_type of H.264 and HEVC, by AVStereo3DType.
ARRANGEMENTS = {4: 0, 7: 1, 6: 2, 1: 3, 5: 3, 2: 4}
FLAT = 0  # the AVStereo3DType of no stereo
# Side data that a copy of the stream keeps, and that has no field here.
OTHER_DATA = {
    "DYNAMIC_HDR_PLUS": "HDR10+",
    "DOVI_RPU_BUFFER": "Dolby Vision",
    "DYNAMIC_HDR_VIVID": "HDR Vivid",
    "SPHERICAL": "the spherical projection",
    "ICC_PROFILE": "the ICC profile",
    "S12M_TIMECODE": "the timecode of each frame",
}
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
    chroma_siting: str | None = None  # of 4:2:0, by FFmpeg's names
    field_order: str | None = None  # "tff" or "bff"; None is progressive
    # HDR10: x and y of red, green, blue and white, then the least and the most cd/m².
    mastering_display: tuple[Fraction, ...] | None = None
    light_level: tuple[int, ...] | None = None  # MaxCLL and MaxFALL
    ambient_light: tuple[Fraction, ...] | None = None  # lux, x and y
    stereo: tuple[int, bool] | None = None  # the arrangement, and whether the right view is first
    other_data: frozenset[str] = frozenset()

    @classmethod
    def of(cls, video: InputLike) -> Self:
        """As the first frame has it."""
        with Source(video) as source:
            aspect = source.stream.sample_aspect_ratio
            stated_order = FIELD_ORDERS.get(source.stream.codec_context.field_order)
            image = _first_image(source)
        data, (order, siting) = side_data(image), _field_order_and_siting(image)
        stereo, other_data = None, {name for kind, name in OTHER_DATA.items() if kind in data}
        kind, flags = _integers(data.get("STEREO3D"), 2) or (FLAT, 0)
        if kind in ARRANGEMENTS:
            stereo = ARRANGEMENTS[kind], bool(flags & 1)
        elif kind != FLAT:
            other_data.add("the stereo views")
        return cls(
            width=image.width,
            height=image.height,
            pixel_format=image.format.name,
            aspect=Fraction(aspect or 1),
            matrix=_integers(data.get("DISPLAYMATRIX"), 9),
            color_range=image.color_range,
            colorspace=image.colorspace,
            color_primaries=image.color_primaries,
            color_trc=image.color_trc,
            chroma_siting=siting if image.format.chroma_height(4) == 2 else None,
            field_order=order or stated_order,
            mastering_display=_ratios(data.get("MASTERING_DISPLAY_METADATA"), 10),
            light_level=_integers(data.get("CONTENT_LIGHT_LEVEL"), 2),
            ambient_light=_ratios(data.get("AMBIENT_VIEWING_ENVIRONMENT"), 3),
            stereo=stereo,
            other_data=frozenset(other_data),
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

    def resized(self, size: Size) -> Self:
        """The picture keeps its shape: by a free side, or else by that of its pixels."""
        shape = self.aspect * self.width / self.height
        width, height = size.for_shape(shape)
        aspect = Fraction(1) if size.has_free_side else shape * height / width
        aspect = aspect.limit_denominator(max(1, MOST_ASPECT_TERM // ceil(aspect)))
        return replace(self, width=width, height=height, aspect=aspect)

    def within(self, formats: Collection[str]) -> Self:
        """The nearest format with one of these pixel formats."""
        is_odd = self.width % 2 or (self.height % 2 and self.chroma == "420")
        chroma = "444" if is_odd else self.chroma  # x264 and x265 halve only even sizes
        if self.field_order and chroma == "420" and self.height % 4:
            chroma = "422"  # each field's height must be even too
        is_plain = self.pixel_format.startswith(("yuv4", "yuvj", "gbrp"))
        if is_plain and self.pixel_format in formats and chroma == self.chroma:
            return self
        depths = [*(d for d in (8, 10, 12) if d >= self.depth), 12, 10, 8]
        names = (
            f"yuv{c}p{f'{d}le' * (d > 8)}" for c in (chroma, "420", "422", "444") for d in depths
        )
        picture = replace(self, pixel_format=next(name for name in names if name in formats))
        if picture.chroma != "420":
            picture = replace(picture, chroma_siting=None)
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
            "the chroma siting": self.chroma_siting in (None, written.chroma_siting or "left"),
            "the field order": self.field_order in (None, written.field_order),
            "the mastering display": bool(written.mastering_display or not self.mastering_display),
            "the content light level": self.light_level in (None, written.light_level),
            "the ambient light": bool(written.ambient_light or not self.ambient_light),
            "the stereo frame packing": self.stereo in (None, written.stereo),
        }
        lost = [name for name, kept in is_kept.items() if not kept]
        return lost + sorted(self.other_data - written.other_data)


def _first_image(source: Source) -> VideoFrame:
    """From whole packets where it can be, since `read_frames` gives the decoder no SEI."""
    context = prepare_decoder(source, 1, skip_loop_filter="all")
    images = (image for packet in chain(source.peek(), [None]) for image in decode(context, packet))
    exact = (frame.image for frame in read_frames(source.input, threads=1))
    if (image := next(chain(images, exact), None)) is None:
        raise source.fail("no frame can be decoded")
    return image


def _field_order_and_siting(image: VideoFrame) -> tuple[str | None, str | None]:
    with captured_log(av.logging.INFO) as log:
        Filters("showinfo=checksum=0")(image)
    told = dict(re.findall(r" (i|cl):(\w+)", "".join(text for _, _, text in log)))
    siting = told.get("cl")
    return {"T": "tff", "B": "bff"}.get(told["i"]), None if siting == "unspecified" else siting


def side_data(image: VideoFrame) -> dict[str, bytes]:
    # `image.side_data` would tie the frame into a cycle that only the garbage collector frees.
    by_type: Any = SideDataContainer(image)  # type: ignore[call-arg]
    return {kind.name: bytes(data) for kind, data in by_type.items()}


def _integers(data: bytes | None, count: int) -> tuple[int, ...] | None:
    return None if data is None else struct.unpack_from(f"{count}i", data)


def _ratios(data: bytes | None, count: int) -> tuple[Fraction, ...] | None:
    if (terms := _integers(data, 2 * count)) is None:
        return None
    return tuple(map(Fraction, terms[::2], (each or 1 for each in terms[1::2])))


def _turn(matrix: tuple[int, ...] | None) -> tuple[int, ...]:
    """Coarsely, since Matroska stores an angle."""
    return tuple(round(each / 256) for each in (matrix[:2] + matrix[3:5] if matrix else UPRIGHT))


class Converter:
    """Gives frames the size and pixel format of a PictureFormat."""

    def __init__(self, picture: PictureFormat) -> None:
        self._picture = picture
        self._reformatter = VideoReformatter()
        self._mark_fields = Filters(f"setfield={picture.field_order or 'prog'}")

    def __call__(self, image: VideoFrame) -> VideoFrame:
        picture = self._picture
        shape = (picture.width, picture.height, picture.pixel_format)
        if shape_of(image) == shape:
            return image
        is_rgb = image.format.is_rgb or image.format.has_palette
        return self._reformatter.reformat(
            self._mark_fields(image),  # so that each field is scaled by itself
            *shape,
            dst_colorspace=Colorspace.ITU709 if is_rgb and picture.colorspace != RGB else None,
            interpolation="BICUBIC",
            src_color_range=ColorRange.JPEG if is_rgb else image.color_range,
            dst_color_range=picture.color_range,
        )


def planes(image: VideoFrame) -> Iterator[NDArray[Any]]:
    """Views of a planar frame's samples, without the padding of its rows."""
    sample = np.uint8 if image.format.components[0].bits <= 8 else np.uint16
    for plane in image.planes:
        yield np.frombuffer(memoryview(plane), sample).reshape(plane.height, -1)[:, : plane.width]
