"""FFmpeg's decoder, made to go on past damage."""

from collections.abc import Callable, Iterator
from typing import Any

import av
from av.codec.codec import Capabilities
from av.packet import PacketSideData, packet_sidedata_type_from_literal
from av.video.codeccontext import VideoCodecContext
from av.video.frame import VideoFrame

from mbstats.base.inputs import MAX_AREA
from mbstats.base.threads import thread_count
from mbstats.media.source import Source

MAX_DECODER_THREADS = 16  # FFmpeg's own advice
DELAYS_IN_THREADS = Capabilities.delay | Capabilities.frame_threads


def prepare_decoder(source: Source, threads: int | None, **options: str) -> VideoCodecContext:
    """The stream's own context, whose frames carry the container's rotation, aspect and colours."""
    context = source.stream.codec_context
    context.thread_count = min(thread_count(threads), MAX_DECODER_THREADS)
    context.thread_type = "AUTO"
    # Without `unaligned`, FFmpeg leaves part of a crop on the left undone.
    context.options = {"max_pixels": str(MAX_AREA), "flags": "+unaligned", **options}
    return context


def decode(
    context: VideoCodecContext,
    packet: "av.Packet[Any] | None",
    on_rejection: Callable[[], None] = lambda: None,
) -> list[VideoFrame]:
    """The frames that come out, which are none for a packet that FFmpeg rejects. None drains."""
    if packet is None:
        return list(drain(context, on_rejection))
    return _send(context, packet, on_rejection)


def drain(context: VideoCodecContext, on_rejection: Callable[[], None]) -> Iterator[VideoFrame]:
    """PyAV stops draining at an error, and the frames behind it are lost. A cut-off last packet
    gives one, so empty packets first push out what the threads hold."""
    if context.is_open and context.codec.capabilities & DELAYS_IN_THREADS == DELAYS_IN_THREADS:
        for _ in range(context.thread_count - 1):
            yield from _send(context, _empty_packet(), on_rejection)
    yield from _send(context, None, on_rejection)


def _empty_packet() -> "av.Packet[Any]":
    """Side data, of a kind that only sound has use for, keeps it from meaning the end."""
    packet: av.Packet[Any] = av.Packet()
    kind = packet_sidedata_type_from_literal("skip_samples")
    packet.set_sidedata(PacketSideData(kind, 1))  # type: ignore[call-arg]
    return packet


def _send(
    context: VideoCodecContext, packet: "av.Packet[Any] | None", on_rejection: Callable[[], None]
) -> list[VideoFrame]:
    try:
        return context.decode(packet)
    except av.FFmpegError:
        on_rejection()
        return []
