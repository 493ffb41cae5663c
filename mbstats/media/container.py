"""Opens a container safely, or says in one line why it cannot be opened."""

import os
import re
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any

import av
from av.container import InputContainer
from av.video.stream import VideoStream

from mbstats.base.errors import InputError, UsageError
from mbstats.base.inputs import MAX_AREA, Input, is_too_large, size_limit
from mbstats.media.formats import DEFAULT_RATE, RAW_FORMATS
from mbstats.media.location import Snapshot, file_size, is_large_snapshot, is_url
from mbstats.media.oversized import UNIT_LIMIT, has_oversized_unit
from mbstats.media.pipe import Pipe, interruptible
from mbstats.media.sequences import is_sequence, pictures_of
from mbstats.media.signatures import (
    HEAD_BYTES,
    PLAYLIST,
    head_of,
    known_format,
    refusal,
    why_unknown,
)

NETWORK_PROTOCOLS = "http,https,httpproxy,tls,tcp,udp,rtp,rtsp,rtsps,rtmp,rtmps,crypto"
NETWORK_TIMEOUT_SECONDS = 30.0
# A tag need not be UTF-8. From version 19 PyAV does this unasked, and refuses the argument.
ANY_TAGS: dict[str, Any] = (
    {"metadata_errors": "surrogateescape"} if av.__version__.startswith("18.") else {}
)
# FFmpeg would draw a text file as a video of a terminal.
TEXT_FORMATS = {"tty", "bin", "adf", "idf", "xbin"}
# A live playlist is read from its first segment, and the wait for more of them ends.
LOCAL_OPTIONS = {"live_start_index": "0", "max_reload": "2", "m3u8_hold_counters": "2"}
PLAYLIST_TIMEOUT_SECONDS = 5.0  # the playlist itself chooses how long FFmpeg waits between tries
OPTIONS = {
    "pattern_type": "none",  # "%d" in a name is no sequence of images
    "resync_size": str(2**31 - 1),  # a TS goes on after a damaged stretch, however long
    "merge_pmt_versions": "1",  # a TS may move its video to another PID
}


@interruptible()
def open_container(
    video: Input, pipe: Pipe | None = None, format: str | None = None
) -> InputContainer:
    """`pipe` is the video's, if it comes through one. `format` names the demuxer to use."""
    if file_size(video) == 0:
        raise InputError(f"{video.name}: the file is empty")
    head = head_of(video)
    location, protocols = (pipe, "pipe") if pipe else _location(video, head)
    format, options = (format, {}) if format else _format(video, head)
    timeout = _timeout(video, head)
    # Which demuxer will read it is not yet known, so each is given the options of all.
    warnings.filterwarnings("ignore", ".* did not use these options", module=re.escape(__name__))
    try:
        container: InputContainer = av.open(
            location,
            "r",
            format=format,
            options={"max_pixels": str(MAX_AREA)},  # FFmpeg decodes a picture to learn its format
            container_options={**options, "protocol_whitelist": protocols},
            timeout=timeout,
            **ANY_TAGS,
        )
    except av.ExitError:
        raise InputError(f"{video.name}: no video came in {timeout or 0:g} seconds") from None
    except av.FFmpegError as error:
        raise InputError(f"{video.name}: {_cause(video, pipe, error)}") from None
    return container


def _location(video: Input, head: bytes) -> tuple[str, str]:
    """What FFmpeg is to open, and the protocols that it may use: a name is never a protocol."""
    path = os.fspath(video.path)
    if is_url(video):
        return path, NETWORK_PROTOCOLS
    if is_sequence(video):  # Source reads them; FFmpeg would stop at a gap in the numbers
        return f"file:{next(iter(pictures_of(video).values()))}", "file"
    end = video.size_bytes if isinstance(video, Snapshot) else None
    if end and not is_large_snapshot(video) and not PLAYLIST.match(head):
        return f"subfile,,end,{end},,:file:{path}", "subfile,file"
    return f"file:{path}", "file"


def _format(video: Input, head: bytes) -> tuple[str | None, dict[str, str]]:
    if is_sequence(video):
        return "image2", OPTIONS | {"framerate": str(video.rate or DEFAULT_RATE)}
    if video.size is not None:
        return "rawvideo", _raw_options(video, *video.size)
    if cause := refusal(head):
        raise InputError(f"{video.name}: {cause}")
    if head.startswith(b"FLV"):
        _check_flv_size(video)
    format = known_format(head)
    if format in RAW_FORMATS and has_oversized_unit(Path(video.path)):
        raise InputError(f"{video.name}: past the limits of mbstats: {UNIT_LIMIT}")
    return format, OPTIONS if is_url(video) else OPTIONS | LOCAL_OPTIONS


def _raw_options(video: Input, width: int, height: int) -> dict[str, str]:
    try:
        av.VideoFormat(video.pixel_format)
    except ValueError:
        raise UsageError(f"unknown pixel format {video.pixel_format!r}") from None
    return {
        "video_size": f"{width}x{height}",
        "pixel_format": video.pixel_format,
        "framerate": str(video.rate or DEFAULT_RATE),
    }


def _timeout(video: Input, head: bytes) -> float | None:
    if is_url(video):
        return NETWORK_TIMEOUT_SECONDS
    return PLAYLIST_TIMEOUT_SECONDS if PLAYLIST.match(head) else None


def _cause(video: Input, pipe: Pipe | None, error: av.FFmpegError) -> str:
    head = pipe.head if pipe else head_of(video)
    if pipe and not head:
        return "nothing came through the pipe"
    is_unreachable = is_url(video) and not isinstance(error, av.InvalidDataError)
    if is_unreachable or (isinstance(error, OSError) and not head):
        return f"cannot be read: {error.strerror}"
    return why_unknown(video, head)


def _check_flv_size(video: Input) -> None:
    """FLV lists no streams, so FFmpeg's probe would decode a picture with no limit on its size."""
    options = {"codec_whitelist": "none", "probesize": str(HEAD_BYTES)}
    with (
        suppress(av.FFmpegError),
        av.open(f"file:{video.path}", "r", "flv", container_options=options, **ANY_TAGS) as glance,
    ):
        for stream in glance.streams.video:
            _check_size(video, stream)


def _check_size(video: Input, stream: VideoStream) -> None:
    context = stream.codec_context
    if context and is_too_large(context.width, context.height):
        raise InputError(f"{video.name}: {size_limit(context.width, context.height)}")


def choose_stream(container: InputContainer, video: Input) -> VideoStream:
    """The stream asked for, else the first video that is not cover art."""
    streams = [
        stream
        for stream in container.streams.video
        if not stream.disposition & av.stream.Disposition.attached_pic
    ]
    if not streams or container.format.name in TEXT_FORMATS:
        holds = "only audio" if container.streams.audio else "no video stream"
        raise InputError(f"{video.name}: not a video: it holds {holds}")
    if (video.stream or 0) >= len(streams):
        raise InputError(
            f"{video.name}: there is no video stream {video.stream}; "
            f"it has {len(streams)}, counted from 0"
        )
    stream = streams[video.stream or 0]
    if not stream.codec_context:
        raise InputError(f"{video.name}: FFmpeg has no decoder for this video's codec")
    _check_size(video, stream)
    return stream
