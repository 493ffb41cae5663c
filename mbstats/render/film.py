"""Encodes drawn pictures as a video that plays anywhere."""

from collections.abc import Iterable
from fractions import Fraction
from pathlib import Path

import av
import numpy as np
from av.video.frame import VideoFrame
from av.video.reformatter import ColorRange, Colorspace, VideoReformatter
from PIL import Image

from mbstats.base.errors import OutputError
from mbstats.base.threads import thread_count

CONTAINERS = {".mp4": "mp4", ".mov": "mov", ".mkv": "matroska"}
TIME_BASE = Fraction(1, 90_000)
BT709 = 1  # in H.273, for the matrix, the primaries and the transfer alike
# Thin coloured lines need a fine quantiser.
X264_OPTIONS = {"crf": "17", "preset": "veryfast"}


def write_film(
    pictures: Iterable[tuple[Image.Image, Fraction]],
    partial: Path,
    target: Path,
    rate: Fraction,
    threads: int | None,
) -> None:
    """`pictures` are of one even size, each with its time. Errors name `target`."""
    if "libx264" not in av.codecs_available:
        raise OutputError(f"{target}: this build of PyAV has no libx264 to encode it with")
    reformatter, last = VideoReformatter(), -1
    try:
        with av.open(f"file:{partial}", "w", CONTAINERS[target.suffix.lower()]) as container:
            stream = container.add_stream("libx264", rate, X264_OPTIONS)
            context = stream.codec_context
            context.time_base, context.thread_count = TIME_BASE, thread_count(threads)
            context.colorspace = context.color_primaries = context.color_trc = BT709
            context.color_range = ColorRange.MPEG
            for image, seconds in pictures:
                if last < 0:
                    context.width, context.height = image.size
                frame = reformatter.reformat(
                    VideoFrame.from_ndarray(np.asarray(image), "rgb24"), format="yuv420p",
                    dst_colorspace=Colorspace.ITU709, dst_color_range=ColorRange.MPEG,
                )  # fmt: skip
                last = max(last + 1, round(seconds / TIME_BASE))
                frame.pts, frame.time_base = last, TIME_BASE
                container.mux(stream.encode(frame))
            container.mux(stream.encode(None))
    except av.FFmpegError as error:
        raise OutputError(f"{target}: cannot be written: {error.strerror}") from None
