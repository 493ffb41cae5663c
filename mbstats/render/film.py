"""Writes videos that play anywhere: H.264 from drawn pictures, and AAC from a video's sound."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from fractions import Fraction
from pathlib import Path
from typing import Any

import av
import numpy as np
from av.audio.frame import AudioFrame
from av.container import InputContainer, OutputContainer
from av.video.frame import VideoFrame
from av.video.reformatter import ColorRange, Colorspace, VideoReformatter
from numpy.typing import NDArray
from PIL import Image

from mbstats.base.errors import OutputError
from mbstats.base.threads import thread_count
from mbstats.media.formats import LONGEST_GAP_SECONDS
from mbstats.media.source import Packet

CONTAINERS = {".mp4": "mp4", ".mov": "mov", ".mkv": "matroska"}
TIME_BASE = Fraction(1, 90_000)
BT709 = 1  # in H.273, for the matrix, the primaries and the transfer alike
SAMPLE_RATE = 48_000
SOUND_SLACK_SECONDS = 0.02  # half a frame: sound that is further from its place is put back


@contextmanager
def open_film(partial: Path, target: Path) -> Iterator[OutputContainer]:
    """Writes to `partial`; errors name `target`."""
    if "libx264" not in av.codecs_available:
        raise OutputError(f"{target}: this build of PyAV has no libx264 to encode it with")
    try:
        with av.open(f"file:{partial}", "w", CONTAINERS[target.suffix.lower()]) as film:
            yield film
    except av.FFmpegError as error:
        raise OutputError(f"{target}: cannot be written: {error.strerror}") from None


def encode_pictures(
    film: OutputContainer,
    pictures: Iterable[tuple[Image.Image, Fraction]],
    rate: Fraction,
    x264_options: dict[str, str],
    threads: int | None,
) -> Iterator[Packet]:
    """The packets of a new stream. `pictures` are of one even size, each with its time."""
    stream = film.add_stream("libx264", rate, x264_options)
    context = stream.codec_context
    context.time_base, context.thread_count = TIME_BASE, thread_count(threads)
    context.colorspace = context.color_primaries = context.color_trc = BT709
    context.color_range = ColorRange.MPEG
    reformatter, last = VideoReformatter(), -1
    for image, seconds in pictures:
        if last < 0:
            context.width, context.height = image.size
        frame = reformatter.reformat(
            VideoFrame.from_ndarray(np.asarray(image), "rgb24"), format="yuv420p",
            dst_colorspace=Colorspace.ITU709, dst_color_range=ColorRange.MPEG,
        )  # fmt: skip
        last = max(last + 1, round(seconds / TIME_BASE))
        frame.pts, frame.time_base = last, TIME_BASE
        yield from stream.encode(frame)
    yield from stream.encode(None)


def encode_sound(
    film: OutputContainer, source: InputContainer, origin_seconds: float
) -> Iterator[Packet]:
    """The packets of a new stream, if `source` has sound. Its time `origin_seconds` becomes 0."""
    stream, position = None, 0
    for samples in _without_gaps(_stereo(source), origin_seconds):
        stream = stream or film.add_stream("aac", SAMPLE_RATE, {"aac_coder": "fast"})
        frame = AudioFrame.from_ndarray(np.ascontiguousarray(samples), "fltp", "stereo")
        frame.sample_rate, frame.pts = SAMPLE_RATE, position
        position += frame.samples
        yield from stream.encode(frame)
    yield from stream.encode(None) if stream else ()


def _stereo(source: InputContainer) -> Iterator[AudioFrame]:
    """The first sound track, less what is damaged. A broadcast may change its format midway."""
    if not source.streams.audio or source.streams.audio[0].codec_context is None:
        return
    resamplers: dict[tuple[str, str, int], av.AudioResampler] = {}
    with suppress(av.FFmpegError):  # the scan has told of it
        for packet in source.demux(source.streams.audio[0]):
            with suppress(av.FFmpegError):
                for frame in packet.decode():
                    kind = frame.format.name, frame.layout.name, frame.sample_rate
                    if kind not in resamplers:
                        resamplers[kind] = av.AudioResampler("fltp", "stereo", SAMPLE_RATE)
                    yield from resamplers[kind].resample(frame)


def _without_gaps(frames: Iterable[AudioFrame], origin_seconds: float) -> Iterator[NDArray[Any]]:
    """Samples that run on from `origin_seconds`: silence fills a gap, and an overlap is dropped."""
    due = origin_seconds
    for frame in frames:
        samples: NDArray[Any] = frame.to_ndarray()
        late = 0 if frame.time is None else frame.time - due
        if abs(late) > LONGEST_GAP_SECONDS:  # the clock was reset, as media/timeline.py takes it
            due += late
        elif late > SOUND_SLACK_SECONDS:
            samples = np.pad(samples, ((0, 0), (round(late * SAMPLE_RATE), 0)))
        elif late < -SOUND_SLACK_SECONDS:
            samples = samples[:, round(-late * SAMPLE_RATE) :]
        due += samples.shape[1] / SAMPLE_RATE
        if samples.size:
            yield samples
