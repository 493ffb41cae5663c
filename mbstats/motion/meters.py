"""Measures motion as the frames go by: from vectors where they are parsed, else from pixels."""

from functools import partial
from typing import TYPE_CHECKING, Any

import av
import numpy as np
from av.video.frame import VideoFrame

from mbstats.base.columns import Columns, length
from mbstats.base.settings import Settings
from mbstats.codecs.nal import START_CODE, nal_units, read_configuration
from mbstats.media.formats import DEFAULT_RATE
from mbstats.media.orientation import Turn, opening_turn, pixel_aspect, stated_turn
from mbstats.media.source import Packet, Source
from mbstats.motion.camera import SAMPLE, View, samples_of
from mbstats.motion.flow import Flow
from mbstats.motion.log import MotionLog
from mbstats.motion.pixel_flow import PixelFlow
from mbstats.motion.vector_flow import VectorFlow
from mbstats.reading.decoded import DecodedStream
from mbstats.reading.parsing import Parser
from mbstats.reading.stream import FrameStream
from mbstats.reading.video import OpenVideo

if TYPE_CHECKING:
    from mbstats.reading.coded import CodedStream

STUMP_BYTES = 2048  # of a NAL unit: any header or message, and next to no macroblocks


class VectorMeter:
    """Make it before the stream is read."""

    def __init__(
        self, stream: "CodedStream", parser: Parser, effort: str, parses_all: bool
    ) -> None:
        self._stream = stream
        self._turn = opening_turn(stream.source, partial(_stump, stream.source))
        self._flow_of = VectorFlow(stream, parser, effort, parses_all)
        self._view: View | None = None

    def with_motion(self, batch: Columns) -> Columns:
        if self._view is None:
            source = self._stream.source
            coded = 16 * int(batch["width_mbs"][0]), 16 * int(batch["height_mbs"][0])
            shown = source.width or coded[0], source.height or coded[1]
            self._view = _view(source, self._turn, coded, shown)
        return _with_motion(*self._flow_of(batch, float(self._stream.timeline.rate)), self._view)


class PixelMeter:
    """Its batches come from a DecodedStream that was given `measure`."""

    def __init__(self, source: Source, effort: str) -> None:
        rate = source.input.rate if source.input.size else source.rate()
        self._source = source
        self._flow_of = PixelFlow(effort, float(rate or DEFAULT_RATE))
        self._view: View | None = None

    def measure(self, frame: VideoFrame) -> dict[str, Any]:
        if self._view is None:
            size = frame.width, frame.height
            self._view = _view(self._source, stated_turn(frame), size, size)
        return self._flow_of.reduce(frame)

    def with_motion(self, batch: Columns) -> Columns:
        assert self._view is not None  # the batch's frames have been measured
        rest = {name: column for name, column in batch.items() if name != "grey"}
        return _with_motion(rest, self._flow_of(batch), self._view)


def measure_motion(video: OpenVideo) -> tuple[FrameStream, MotionLog]:
    """Reads all of the video, and measures as a default scan does."""
    log = MotionLog()
    stream: FrameStream
    meter: VectorMeter | PixelMeter
    with Parser() as parser:
        if video.engine == "native" and not video.needs_pixels:
            stream = coded = video.coded()
            meter = VectorMeter(coded, parser, Settings.effort, parses_all=False)
        else:
            meter = PixelMeter(video.source, Settings.effort)
            stream = DecodedStream(video.source, meter.measure)
        for batch in stream:
            log.note(meter.with_motion(batch))
    return stream, log


def _stump(source: Source, packet: Packet) -> "av.Packet[Any]":
    size = read_configuration(source.codec, source.extradata)[0]
    most = STUMP_BYTES if size != 1 else 255
    units = (unit[:most] for unit in nal_units(bytes(packet), size))
    return av.Packet(b"".join((len(u).to_bytes(size) if size else START_CODE) + u for u in units))


def _view(source: Source, turn: Turn, coded: tuple[int, int], shown: tuple[int, int]) -> View:
    """`shown` is the size after cropping."""
    aspect = float(pixel_aspect(source))
    width = max(shown[0] * aspect, shown[1])
    return View(
        complex(*turn[:2]) * coded[0] * aspect / width, complex(*turn[2:]) * coded[1] / width
    )


def _with_motion(batch: Columns, flow: Flow, view: View) -> Columns:
    samples = np.zeros(length(batch), SAMPLE)
    samples[flow.rows] = samples_of(flow, view)
    return batch | {"motion": samples}
