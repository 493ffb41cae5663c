"""The encoders of PyAV, made to put keyframes only where they are told."""

import os
import re
from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import Any, cast

import av
import av.logging
from av.codec.context import Flags
from av.video.codeccontext import VideoCodecContext
from av.video.frame import PictureType, VideoFrame

from mbstats.base.errors import Error, UsageError
from mbstats.base.threads import thread_count
from mbstats.transcode.ffmpeg import Filters, captured_log
from mbstats.transcode.keyframes import Gop
from mbstats.transcode.options import INTRA_PRESETS, Encoding
from mbstats.transcode.picture_format import PictureFormat

LIBRARIES = {"x264": "libx264", "x265": "libx265", "svt-av1": "libsvtav1"}
LIBRARIES |= {"ffv1": "ffv1", "prores": "prores_ks"}
CODECS = {"x264": "h264", "x265": "hevc", "svt-av1": "av1", "ffv1": "ffv1", "prores": "prores"}
OUTER_OPTIONS = ("profile", "tune")  # x264 and x265 take these apart from all the others
# FFmpeg only logs an option that the encoder rejects, and goes on without it.
REJECTION = re.compile("Error parsing option|Unknown option|Invalid value")
FFV1_OPTIONS = {
    "level": "3",
    "g": "1",
    "slicecrc": "1",
}  # as archives ask: each frame checked alone
SVT_MOST_RATE = 240
FIELD_ORDERS = {"tff": 2, "bff": 3}  # as AVFieldOrder, for the container


def pixel_formats(encoder: str) -> set[str]:
    if LIBRARIES[encoder] not in av.codecs_available:
        raise UsageError(f"this build of PyAV has no {encoder}; choose another --encoder")
    return {each.name for each in av.Codec(LIBRARIES[encoder], "w").video_formats or ()}


class Encoder:
    """Frames go in by number, so a packet's `pts` and `dts` are frame numbers too.

    `context` is a container's stream's, where the packets are to be written. What the frames
    carry beside their pixels is left to `sei.with_messages`.
    """

    def __init__(
        self,
        encoding: Encoding,
        picture: PictureFormat,
        rate: Fraction,
        gop: Gop,
        context: VideoCodecContext | None = None,
    ) -> None:
        self._name, self._picture = encoding.encoder, picture
        self._forced = frozenset(gop.forced)
        if context is None:
            context = cast(VideoCodecContext, av.CodecContext.create(LIBRARIES[self._name], "w"))
        self._context = context
        if self._name == "svt-av1":
            os.environ.setdefault("SVT_LOG", "0")  # or it prints a banner
            rate = min(rate, Fraction(SVT_MOST_RATE))
        context.framerate, context.time_base = rate, 1 / rate
        context.width, context.height, context.pix_fmt = (
            picture.width,
            picture.height,
            picture.pixel_format,
        )
        context.sample_aspect_ratio = picture.aspect
        _tag(context, picture)
        if picture.field_order:
            context.field_order = FIELD_ORDERS[picture.field_order]
            context.flags |= Flags.interlaced_dct * (self._name in ("x264", "prores"))
        context.bit_rate = encoding.bitrate or 0
        context.thread_count = thread_count(encoding.threads)
        if self._name == "x265":
            context.thread_count = 0  # it would be the frames in flight; "pools" has the threads
        context.thread_type = "FRAME"  # PyAV's default would cut every picture into slices
        if self._name in INTRA_PRESETS:
            context.thread_type = "SLICE"
        context.options = _options(encoding, picture, gop)
        self._open()

    @property
    def header(self) -> bytes:
        """The parameter sets, where a container keeps them apart from the packets."""
        return self._context.extradata or b""

    def _open(self) -> None:
        with captured_log(av.logging.WARNING) as log:
            try:
                self._context.open()
                causes = [text for _, _, text in log if REJECTION.search(text)]
                if self._name in INTRA_PRESETS:  # which leave over what they do not know
                    causes += [f"it has no option {name}" for name in self._context.options]
            except av.FFmpegError as error:
                causes = [text for _, _, text in log] or [error.strerror or "no reason given"]
        if causes:
            picture = self._picture
            raise UsageError(
                f"{self._name} refuses these settings for {picture.width}x{picture.height} "
                f"{picture.pixel_format}: {causes[0].strip()}"
            )

    def packets(self, images: Iterable[VideoFrame]) -> Iterator["av.Packet[Any]"]:
        plain = Filters(f"setfield={self._picture.field_order or 'prog'}", "sidedata=delete")
        number = 0
        for number, image in enumerate(map(plain, images)):
            image.pts, image.time_base, image.duration = number, self._context.time_base, 1
            # A decoded frame still has its old type, which the encoder would obey.
            image.pict_type = PictureType.I if number in self._forced else PictureType.NONE
            _tag(image, self._picture)
            yield from self._encode(image)
        for packet in self._encode(None):
            if number < 2:  # too few to reorder; x265 then takes `dts` from unset memory
                packet.dts = packet.pts
            yield packet

    def _encode(self, image: VideoFrame | None) -> list["av.Packet[Any]"]:
        try:
            return self._context.encode(image)
        except av.FFmpegError as error:
            raise Error(f"{self._name} failed: {error.strerror}") from None


def _tag(target: VideoCodecContext | VideoFrame, picture: PictureFormat) -> None:
    target.color_range, target.colorspace = picture.color_range, picture.colorspace
    target.color_primaries, target.color_trc = picture.color_primaries, picture.color_trc


def _options(encoding: Encoding, picture: PictureFormat, gop: Gop) -> dict[str, str]:
    if encoding.encoder in INTRA_PRESETS:
        own = FFV1_OPTIONS if encoding.encoder == "ffv1" else {"profile": encoding.preset}
        given = {"chroma_sample_location": picture.chroma_siting, **own, **encoding.options}
        return {key: str(value) for key, value in given.items() if value is not None}
    outer: dict[str, object] = {"preset": encoding.preset, "crf": encoding.crf, "qp": encoding.qp}
    outer["chroma_sample_location"] = picture.chroma_siting
    given = dict(encoding.options)
    if encoding.encoder == "svt-av1":
        inner = _svt_parameters(encoding, gop)
        inner["crf"] = outer.pop("crf")  # FFmpeg's own option takes only whole numbers
    else:
        inner = _x26x_parameters(encoding, gop)
        outer |= {"forced-idr": 1} | {key: given.pop(key, None) for key in OUTER_OPTIONS}
        if picture.field_order and encoding.encoder == "x264":
            inner[picture.field_order] = 1
        if encoding.lossless and encoding.encoder == "x264":
            outer["qp"] = 0
    outer[f"{encoding.encoder.replace('-', '')}-params"] = ":".join(
        f"{key}={_escaped(value)}" for key, value in (inner | given).items() if value is not None
    )
    return {key: str(value) for key, value in outer.items() if value not in (None, "")}


def _escaped(value: object) -> str:
    return re.sub(r"[\\:=']", r"\\\g<0>", str(value))


def _x26x_parameters(encoding: Encoding, gop: Gop) -> dict[str, object]:
    parameters: dict[str, object] = {"bframes": encoding.bframes}
    if gop.length is not None:
        # In an open GOP x265 writes CRA pictures, which are flagged as keyframes but are no IDRs.
        parameters |= {"keyint": gop.length, "open-gop": 0}
        parameters |= {} if gop.scenecut else {"scenecut": 0}
        parameters |= {"min-keyint": gop.shortest} if gop.shortest > 1 else {}
    if encoding.encoder == "x265":
        parameters |= {"log-level": "none", "pools": thread_count(encoding.threads)}
        parameters |= {"lossless": 1} if encoding.lossless else {}
    return parameters


def _svt_parameters(encoding: Encoding, gop: Gop) -> dict[str, object]:
    parameters: dict[str, object] = {"keyint": gop.length, "scd": 0}
    return parameters | ({"lp": 1} if encoding.threads == 1 else {})
