"""A copy of a video that browsers play, with every frame at its own time and frame 0 at 0."""

import heapq
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

import av
import numpy as np
from av.container import OutputContainer
from PIL import Image

from mbstats.base.columns import join
from mbstats.base.errors import VideoWarning
from mbstats.base.inputs import Input
from mbstats.base.model import Result
from mbstats.base.settings import Progress
from mbstats.media.container import open_container
from mbstats.media.display import Display, Size
from mbstats.media.source import Packet, Source
from mbstats.media.timeline import Ticks
from mbstats.reading.reader import read_frames
from mbstats.reading.video import open_video
from mbstats.render.film import TIME_BASE, encode_pictures, encode_sound, open_film
from mbstats.render.tiles import of_area

PROXY_WIDTH = 854
# Short groups without B pictures, so that a step to any frame is quick.
X264_OPTIONS = {"crf": "25", "preset": "superfast", "g": "12", "bf": "0"}
PLAYED_EVERYWHERE = {("h264", "yuv420p"), ("h264", "yuvj420p")}


@dataclass(frozen=True)
class _Stamps:
    """For each packet, in the order of the file and in TIME_BASE."""

    pts: Ticks
    dts: Ticks
    durations: Ticks


def write_proxy(
    video: Input,
    result: Result,
    target: Path,
    partial: Path,
    *,
    remux: bool,
    threads: int | None,
    progress: Progress | None,
) -> None:
    """A small encode or, with `remux` and where it would play, the video's own packets.

    It goes to `partial`, which is to become `target`.
    """
    stamps = _stamps(video) if remux else None
    if isinstance(stamps, str):
        message = f"{target} is a proxy, not a remux: {stamps}"
        warnings.warn(message, VideoWarning, stacklevel=3)
    with (
        Source(video) as source,
        open_container(video) as sound,
        open_film(partial, target) as film,
    ):
        if isinstance(stamps, _Stamps):
            packets = _copy(film, source, stamps)
        else:
            pictures = _pictures(source, result.frames, threads, progress)
            packets = encode_pictures(
                film, pictures, result.video.frame_rate, X264_OPTIONS, threads
            )
        origin = (sound.start_time or 0) / av.time_base + float(result.video.offset_seconds)
        for packet in heapq.merge(packets, encode_sound(film, sound, origin), key=_decoding_time):
            film.mux(packet)


def _decoding_time(packet: Packet) -> Fraction:
    return (packet.dts or 0) * Fraction(packet.time_base or 0)


def _pictures(
    source: Source, frames: int, threads: int | None, progress: Progress | None
) -> Iterator[tuple[Image.Image, Fraction]]:
    display = Display(source)
    size: Size | None = None
    for decoded in read_frames(source.input, threads=threads):
        seconds = decoded.time_seconds
        if size is None:  # the page takes the first picture for frame 0, which may be damaged
            width, height = of_area(display.size_of(decoded.image), PROXY_WIDTH)
            size, seconds = (width + width % 2, height + height % 2), Fraction(0)
        yield display.picture(decoded.image, size), seconds
        if progress:
            progress(decoded.frame + 1, min(1, (decoded.frame + 1) / frames))


def _stamps(video: Input) -> _Stamps | str:
    """From the order of display, since a raw stream has no times; or why a copy will not do."""
    with Source(video) as source:
        kind = source.codec, source.stream.codec_context.pix_fmt
        if kind not in PLAYED_EVERYWHERE:
            return f"not every browser plays {kind[0]} in {kind[1]}"
        opened = open_video(source)
        if opened.fallback:
            return opened.fallback
        stream = opened.coded()
        rows = join([{name: batch[name] for name in ("index", "corrupt")} for batch in stream])
    if rows["corrupt"].any():
        return "it is damaged, and a browser would stop there"
    packet_of_frame = rows["index"]
    with Source(video) as source:
        packets = sum(1 for _ in source.packets())
    if stream.hidden_frames or not np.array_equal(np.sort(packet_of_frame), np.arange(packets)):
        return "its packets are not one to each frame that is shown"
    timeline, ramp = stream.timeline, np.arange(packets + 1)
    ticks = np.rint(timeline.ticks * float(timeline.time_base / TIME_BASE)).astype(np.int64)
    ticks = np.maximum.accumulate(ticks - ramp) + ramp  # two frames with one time part by a tick
    frame_of_packet = np.argsort(packet_of_frame)
    pts = ticks[frame_of_packet]
    return _Stamps(pts, ticks[:-1] - (ticks[:-1] - pts).max(), np.diff(ticks))


def _copy(film: OutputContainer, source: Source, stamps: _Stamps) -> Iterator[Packet]:
    stream = film.add_stream_from_template(source.stream, opaque=True)
    stream.time_base = TIME_BASE
    times = zip(stamps.pts.tolist(), stamps.dts.tolist(), stamps.durations.tolist(), strict=True)
    for packet, (pts, dts, duration) in zip(source.packets(), times, strict=False):
        packet.stream, packet.time_base = stream, TIME_BASE
        packet.pts, packet.dts, packet.duration = pts, dts, duration
        yield packet
