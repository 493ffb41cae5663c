"""FFmpeg's decoder, made to go on past damage."""

from collections.abc import Callable
from typing import Any

import av
from av.video.codeccontext import VideoCodecContext
from av.video.frame import VideoFrame

from mbstats.inputs import MAX_AREA
from mbstats.media.source import Source
from mbstats.media.threads import thread_count

MAX_DECODER_THREADS = 16  # FFmpeg's own advice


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
    try:
        return context.decode(packet)
    except av.FFmpegError:
        on_rejection()
        return []
