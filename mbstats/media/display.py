"""Turns a decoded frame into the picture that a player shows."""

import threading
from typing import Any

from av.filter import Graph
from av.video.frame import VideoFrame
from av.video.reformatter import ColorPrimaries, ColorRange, ColorTrc, VideoReformatter
from PIL import Image
from PIL.Image import Transpose

from mbstats.media.orientation import pixel_aspect, stated_turn
from mbstats.media.source import Source

Size = tuple[int, int]

TURNS = {
    (-1, 0, 0, 1): Transpose.FLIP_LEFT_RIGHT,
    (1, 0, 0, -1): Transpose.FLIP_TOP_BOTTOM,
    (-1, 0, 0, -1): Transpose.ROTATE_180,
    (0, -1, 1, 0): Transpose.ROTATE_90,
    (0, 1, -1, 0): Transpose.ROTATE_270,
    (0, 1, 1, 0): Transpose.TRANSPOSE,
    (0, -1, -1, 0): Transpose.TRANSVERSE,
}
SIDEWAYS = {turn for signs, turn in TURNS.items() if signs[0] == 0}
# The values of matrix_coefficients (H.273) that FFmpeg's scaler converts from.
KNOWN_MATRICES = {1, 4, 5, 6, 7, 9}
HIGH_DYNAMIC_RANGE = {ColorTrc.SMPTE2084, ColorTrc.ARIB_STD_B67}


class _Scaler(threading.local):
    """Keeps its filters from frame to frame, so each thread needs its own."""

    def __init__(self) -> None:
        self.reformatter = VideoReformatter()


class Display:
    """Applies the pixel aspect, the rotation and the colour tags, and keeps one field of two."""

    def __init__(self, source: Source) -> None:
        self.pixel_aspect = pixel_aspect(source)
        self._scaler = _Scaler()

    def size_of(self, frame: VideoFrame) -> Size:
        """Upright, in square pixels."""
        size = max(1, round(frame.width * self.pixel_aspect)), frame.height
        return turned(size, turn_of(frame))

    def picture(self, frame: VideoFrame, size: Size) -> Image.Image:
        """Upright and of exactly this size, with bars where its shape is another."""
        turn = turn_of(frame)
        image = self.unturned(frame, turned(fit(self.size_of(frame), size), turn))
        return centred(upright(image, turn), size)

    def unturned(self, frame: VideoFrame, size: Size) -> Image.Image:
        """In RGB and stretched to `size`, but still lying as it was coded."""
        colours = _colours(frame)
        if frame.interlaced_frame and frame.height > 2:
            frame = _top_field(frame)
        rgb = self._scaler.reformatter.reformat(
            frame, *size, "rgb24", interpolation="BICUBIC", threads=1, **colours
        )
        return Image.fromarray(rgb.to_ndarray())


def turn_of(frame: VideoFrame) -> Transpose | None:
    return TURNS.get(stated_turn(frame))


def turned(size: Size, turn: Transpose | None) -> Size:
    return (size[1], size[0]) if turn in SIDEWAYS else size


def upright(image: Image.Image, turn: Transpose | None) -> Image.Image:
    return image if turn is None else image.transpose(turn)


def fit(size: Size, box: Size) -> Size:
    """The largest size of the same shape in `box`. No bar is left that is due to rounding alone."""
    scale = min(box[0] / size[0], box[1] / size[1])
    width, height = (max(1, round(side * scale)) for side in size)
    is_same_shape = abs(size[1] * box[0] / size[0] - box[1]) <= 1
    return box if is_same_shape else (width, height)


def centred(image: Image.Image, size: Size) -> Image.Image:
    if image.size == size:
        return image
    canvas = Image.new("RGB", size)
    canvas.paste(image, ((size[0] - image.width) // 2, (size[1] - image.height) // 2))
    return canvas


def _colours(frame: VideoFrame) -> dict[str, Any]:
    colours: dict[str, Any] = {"dst_color_range": ColorRange.JPEG}
    if frame.colorspace not in KNOWN_MATRICES and not frame.format.is_rgb:
        # As players guess: BT.709 for anything larger than standard definition.
        is_hd = frame.width >= 1280 or frame.height > 576
        colours["src_colorspace"] = "ITU709" if is_hd else "ITU601"
    if frame.color_trc in HIGH_DYNAMIC_RANGE and frame.color_primaries == ColorPrimaries.BT2020:
        colours |= {"dst_color_trc": ColorTrc.BT709, "dst_color_primaries": ColorPrimaries.BT709}
    return colours


def _top_field(frame: VideoFrame) -> VideoFrame:
    """Two fields are two moments: together they comb, and scaled down they ghost."""
    graph = Graph()
    graph.threads = 1
    source = graph.add(
        "buffer",
        video_size=f"{frame.width}x{frame.height}",
        pix_fmt=frame.format.name,
        time_base="1/1",
        colorspace=str(frame.colorspace),
        range=str(frame.color_range),
    )
    graph.link_nodes(source, graph.add("field", "top"), graph.add("buffersink")).configure()
    graph.vpush(frame)
    return graph.vpull()
