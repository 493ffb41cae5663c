"""Opens a container safely, or says in one line why it cannot be opened."""

import os
import re
import stat
import sys
from pathlib import Path

import av
from av.container import InputContainer
from av.video.stream import VideoStream

from mbstats.errors import InputError, MissingInputError, UsageError
from mbstats.inputs import STDIN, Input, is_too_large, size_limit

URL = re.compile(r"(https?|rtsps?|rtmps?|srt|udp|rtp|tcp)://", re.IGNORECASE)
NETWORK_PROTOCOLS = "http,https,tls,tcp,udp,rtp,rtsp,rtsps,rtmp,rtmps,srt,crypto"
NETWORK_TIMEOUT_SECONDS = 30.0
RAW_H264_SUFFIXES = {".264", ".h264", ".jsv", ".jvt", ".avc", ".26l"}
# FFmpeg would draw a text file as a video of a terminal.
TEXT_FORMATS = {"tty", "bin", "adf", "idf", "xbin"}
DEFAULT_RATE = 25


def is_url(video: Input) -> bool:
    return isinstance(video.path, str) and URL.match(video.path) is not None


def file_size(video: Input) -> int | None:
    """The size of a regular file; None for a pipe, a device or a URL."""
    if os.fspath(video.path) == STDIN or is_url(video):
        return None
    try:
        status = Path(video.path).stat()
    except (FileNotFoundError, NotADirectoryError):
        raise MissingInputError(f"{video.name}: no such file") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{video.name}: {getattr(error, 'strerror', error)}") from None
    if stat.S_ISDIR(status.st_mode):
        raise InputError(f"{video.name}: this is a folder, not a video")
    return status.st_size if stat.S_ISREG(status.st_mode) else None


def _location(video: Input) -> tuple[str, str]:
    """What FFmpeg is to open, and the protocols that it may use: a name is never a protocol."""
    path = os.fspath(video.path)
    if path == STDIN:
        if sys.stdin is None or sys.stdin.isatty():
            raise UsageError("standard input is a terminal; pipe a video in, or name a file")
        return "pipe:0", "pipe"
    return (path, NETWORK_PROTOCOLS) if is_url(video) else (f"file:{path}", "file")


def _format(video: Input) -> tuple[str | None, dict[str, str]]:
    options = {"pattern_type": "none"}  # "%d" in a name is no sequence of images
    if video.size is None:
        return None, options
    try:
        av.VideoFormat(video.pixel_format)
    except ValueError:
        raise UsageError(f"unknown pixel format {video.pixel_format!r}") from None
    return "rawvideo", {
        "video_size": "{}x{}".format(*video.size),
        "pixel_format": video.pixel_format,
        "framerate": str(video.rate or DEFAULT_RATE),
    }


def open_container(video: Input) -> InputContainer:
    if file_size(video) == 0:
        raise InputError(f"{video.name}: the file is empty")
    location, protocols = _location(video)
    form, options = _format(video)
    try:
        return av.open(
            location,
            format=form,
            container_options={**options, "protocol_whitelist": protocols},
            metadata_errors="replace",
            timeout=NETWORK_TIMEOUT_SECONDS if is_url(video) else None,
        )
    except av.FFmpegError as error:
        raise InputError(f"{video.name}: {_cause(video, error)}") from None


def _cause(video: Input, error: av.FFmpegError) -> str:
    if isinstance(error, OSError) and not isinstance(error, ValueError):
        return f"cannot be read: {error.strerror}"
    if Path(video.path).suffix.lower() == ".yuv" and video.size is None:
        return "raw YUV does not state its size; give --size WIDTHxHEIGHT"
    if file_size(video) is not None:
        with Path(video.path).open("rb") as file:
            if file.read(8)[4:] == b"ftyp":
                return "the MP4 has no readable index (moov); it was cut short or never finished"
    return "not a video, or in no format that FFmpeg knows"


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
    if is_too_large(stream.width, stream.height):
        raise InputError(f"{video.name}: {size_limit(stream.width, stream.height)}")
    return stream
