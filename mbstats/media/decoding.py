"""FFmpeg's decoder, made to go on past damage."""

from collections.abc import Callable, Iterator
from typing import Any

import av
from av.video.codeccontext import VideoCodecContext
from av.video.frame import VideoFrame

from mbstats.base.inputs import MAX_AREA
from mbstats.base.threads import thread_count
from mbstats.media.source import Source

MAX_DECODER_THREADS = 16  # FFmpeg's own advice
DELIMITER = b"\x09"  # the header of an H.264 access unit delimiter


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
    gives one, so packets with no picture first push out what the threads hold."""
    if context.name == "h264" and context.is_open:
        record = context.extradata or b""
        length_size = (record[4] & 3) + 1 if len(record) > 4 and record[0] == 1 else 4
        filler = (1).to_bytes(length_size) + DELIMITER  # a length of 1 is a start code as well
        skipped, context.skip_frame = context.skip_frame, "NONREF"  # or no picture is an error
        for _ in range(context.thread_count - 1):
            yield from _send(context, av.Packet(filler), on_rejection)
        context.skip_frame = skipped
    yield from _send(context, None, on_rejection)


def _send(
    context: VideoCodecContext, packet: "av.Packet[Any] | None", on_rejection: Callable[[], None]
) -> list[VideoFrame]:
    try:
        return context.decode(packet)
    except av.FFmpegError:
        on_rejection()
        return []
