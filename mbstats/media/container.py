"""Opens a container safely, or says in one line why it cannot be opened."""

import os
import re
import stat
import sys
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any

import av
from av.container import InputContainer
from av.video.stream import VideoStream

from mbstats.base.errors import Error, InputError, MissingInputError, UsageError
from mbstats.base.inputs import MAX_AREA, STDIN, ZIP_START, Input, is_too_large, size_limit
from mbstats.media.oversized import UNIT_LIMIT, has_oversized_unit
from mbstats.media.pipe import Pipe, interruptible, temporary_copy

URL = re.compile(r"(https?|rtsps?|rtmps?|srt|udp|rtp|tcp)://", re.IGNORECASE)
NETWORK_PROTOCOLS = "http,https,httpproxy,tls,tcp,udp,rtp,rtsp,rtsps,rtmp,rtmps,srt,crypto"
NETWORK_TIMEOUT_SECONDS = 30.0
# A tag need not be UTF-8. From version 19 PyAV does this unasked, and refuses the argument.
ANY_TAGS: dict[str, Any] = (
    {"metadata_errors": "surrogateescape"} if av.__version__.startswith("18.") else {}
)
HEAD_BYTES = 64 * 1024
# A start code before a slice, SEI, a parameter set or a delimiter; and an SPS of a known profile.
H264_START = re.compile(
    rb"\0{2,}\x01[\x01\x21\x41\x61\x25\x45\x65\x06\x09\x27\x47\x67\x28\x48\x68]"
)
H264_SPS = re.compile(rb"\0\0\x01[\x27\x47\x67][\x2c\x42\x4d\x58\x64\x6e\x7a\x90\xf4]")
TS_PACKET_BYTES, TS_SYNC_BYTE = 188, 0x47
MATROSKA_SEGMENT = re.compile(rb"\x18\x53\x80\x67\x01(.{7})", re.DOTALL)  # its id and its size
NO_NETWORK = "this playlist names no readable local video, and a file never opens the network"
PLAYLIST = re.compile(rb"#EXTM3U|ffconcat version|v=0\s|.{0,1024}<MPD\s", re.DOTALL)
# FFmpeg would draw a text file as a video of a terminal.
TEXT_FORMATS = {"tty", "bin", "adf", "idf", "xbin"}
DEFAULT_RATE = 25
# A live playlist is read from its first segment, and the wait for more of them ends.
LOCAL_OPTIONS = {"live_start_index": "0", "max_reload": "2", "m3u8_hold_counters": "2"}
PLAYLIST_TIMEOUT_SECONDS = 5.0  # the playlist itself chooses how long FFmpeg waits between tries
OPTIONS = {
    "pattern_type": "none",  # "%d" in a name is no sequence of images
    "merge_pmt_versions": "1",  # a TS may move its video to another PID
}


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


def is_download(video: Input) -> bool:
    """Unlike a live stream, it can be read again."""
    return is_url(video) and os.fspath(video.path).lower().startswith("http")


def _location(video: Input, is_cached: bool) -> tuple[Any, str]:
    """What FFmpeg is to open, and the protocols that it may use: a name is never a protocol."""
    path = os.fspath(video.path)
    if path == STDIN:
        if sys.stdin is None or sys.stdin.isatty():
            raise UsageError("standard input is a terminal; pipe a video in, or name a file")
        return Pipe(os.dup(0), video.name).for_ffmpeg(), "pipe"
    if is_cached:
        return _downloaded(path), "pipe"
    if not is_url(video) and Path(path).is_fifo():
        return Pipe(os.open(path, os.O_RDONLY), video.name).for_ffmpeg(), "pipe"
    return (path, NETWORK_PROTOCOLS) if is_url(video) else (f"file:{path}", "file")


def _downloaded(url: str) -> Pipe:
    from http.client import HTTPException
    from urllib.request import urlopen

    try:
        with urlopen(url, timeout=NETWORK_TIMEOUT_SECONDS) as response:
            return temporary_copy(response.read, url)
    except Error:
        raise
    except (OSError, HTTPException, ValueError) as error:
        raise InputError(f"{url}: the server cannot seek, and a download failed: {error}") from None


def _head(video: Input) -> bytes:
    """The first bytes of a regular file. Nothing else can be read twice."""
    if file_size(video) is None:
        return b""
    try:
        with Path(video.path).open("rb") as file:
            return file.read(HEAD_BYTES)
    except OSError as error:
        raise InputError(f"{video.name}: cannot be read: {error.strerror}") from None


def _sniff(video: Input) -> str | None:
    """FFmpeg's probe doubts short streams, and then goes by the extension."""
    head = _head(video)
    if head.startswith(b"#EXTM3U") and re.search(rb"^\w+://", head, re.MULTILINE):
        raise InputError(f"{video.name}: {NO_NETWORK}")  # FFmpeg would go on trying for minutes
    if head.startswith(ZIP_START):
        raise InputError(
            f"{video.name}: not a video but a ZIP file; only `scan` takes saved statistics"
        )
    if head.startswith(b"FLV"):
        _check_flv_size(video)
    if H264_START.match(head) and H264_SPS.search(head):
        if has_oversized_unit(Path(video.path)):
            raise InputError(f"{video.name}: past the limits of mbstats: {UNIT_LIMIT}")
        return "h264"
    return "mpegts" if _is_ts(head) else None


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


def is_zip_file(video: Input) -> bool:
    """Saved statistics are, and no video is."""
    return video.size is None and _head(video).startswith(ZIP_START)


def _is_ts(head: bytes) -> bool:
    return len(head) >= 3 * TS_PACKET_BYTES and set(head[::TS_PACKET_BYTES]) == {TS_SYNC_BYTE}


def stated_size(video: Input, stream: VideoStream) -> int:
    """How many bytes the container says that it has at least; 0 where it does not say."""
    if stream.container.format.name.startswith("matroska"):
        found = MATROSKA_SEGMENT.search(_head(video), 0, 256)
        return found.end() + int.from_bytes(found[1]) if found and found[1][0] != 0xFF else 0
    if stream.container.format.name == "mpegts" and _is_ts(_head(video)):
        return -(-(file_size(video) or 0) // TS_PACKET_BYTES) * TS_PACKET_BYTES
    index = getattr(stream, "index_entries", ())  # older PyAV has none
    if stream.container.format.name.startswith("mov") and len(index) > 0:
        last = index[len(index) - 1]
        return int(last.pos + last.size)
    return 0


def _format(video: Input) -> tuple[str | None, dict[str, str]]:
    if video.size is None:
        return _sniff(video), OPTIONS if is_url(video) else OPTIONS | LOCAL_OPTIONS
    try:
        av.VideoFormat(video.pixel_format)
    except ValueError:
        raise UsageError(f"unknown pixel format {video.pixel_format!r}") from None
    return "rawvideo", {
        "video_size": "{}x{}".format(*video.size),
        "pixel_format": video.pixel_format,
        "framerate": str(video.rate or DEFAULT_RATE),
    }


def _timeout(video: Input) -> float | None:
    if is_url(video):
        return NETWORK_TIMEOUT_SECONDS
    return PLAYLIST_TIMEOUT_SECONDS if PLAYLIST.match(_head(video)) else None


@interruptible()
def open_container(video: Input, is_cached: bool = False) -> InputContainer:
    """A cached download is kept in a temporary file, for a server that cannot seek."""
    if file_size(video) == 0:
        raise InputError(f"{video.name}: the file is empty")
    location, protocols = _location(video, is_cached)
    form, options = _format(video)
    # Which demuxer will read it is not yet known, so each is given the options of all.
    warnings.filterwarnings("ignore", ".* did not use these options", module=re.escape(__name__))
    try:
        container: InputContainer = av.open(
            location,
            "r",
            format=form,
            options={"max_pixels": str(MAX_AREA)},  # FFmpeg decodes a picture to learn its format
            container_options={**options, "protocol_whitelist": protocols},
            timeout=_timeout(video),
            **ANY_TAGS,
        )
    except av.FFmpegError as error:
        head = location.head if isinstance(location, Pipe) else _head(video)
        if isinstance(location, Pipe) and not head:
            raise InputError(f"{video.name}: nothing came through the pipe") from None
        raise InputError(f"{video.name}: {_cause(video, head, error)}") from None
    return container


def _cause(video: Input, head: bytes, error: av.FFmpegError) -> str:
    if isinstance(error, av.ExitError):
        return f"no video came in {_timeout(video) or 0:g} seconds"
    if PLAYLIST.match(head):
        return NO_NETWORK
    is_unreachable = is_url(video) and not isinstance(error, av.InvalidDataError)
    if is_unreachable or (isinstance(error, OSError) and not head):
        return f"cannot be read: {error.strerror}"
    if Path(video.path).suffix.lower() == ".yuv" and video.size is None:
        return "raw YUV does not state its size; give --size WIDTHxHEIGHT"
    if head[4:8] == b"ftyp":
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
    _check_size(video, stream)
    return stream
