"""What a file is, by its first bytes."""

import re
from pathlib import Path

from mbstats.base.errors import InputError
from mbstats.base.inputs import ZIP_START, Input
from mbstats.media.location import file_name, file_size
from mbstats.media.sequences import is_sequence

HEAD_BYTES = 64 * 1024
TS_SYNC_BYTE = 0x47
TS_PACKET_BYTES = 188
M2TS_PACKET_BYTES = 192  # each begins with a time
# FFmpeg's probe doubts short streams, and then goes by the extension. These are surer.
SIGNATURES = {
    # It opens on a start code, and a sequence of a known profile begins soon.
    "h264": rb"\0{2,}\x01(?=[\x01\x21\x41\x61\x25\x45\x65\x06\x09\x27\x47\x67\x28\x48\x68])"
    rb"(.*?\0\0\x01)?[\x27\x47\x67][\x2c\x42\x4d\x58\x64\x6e\x7a\x90\xf4]",
    "hevc": rb"\0{2,}\x01([\x46\x4e]\x01.*?\0\0\x01)?\x40\x01..\xff\xff",
}
PLAYLIST = re.compile(rb"#EXTM3U|ffconcat version|v=0\s", re.DOTALL)
DASH = re.compile(rb"(\xef\xbb\xbf)?\s*(<.{0,1024})?<MPD\s", re.DOTALL)
NO_NETWORK = "this playlist names no readable local video, and a file never opens the network"
NO_DASH, FOR_DASH = "DASH cannot be read", "name a file that the manifest lists, or use HLS"


def head_of(video: Input) -> bytes:
    """The first bytes of a regular file. Nothing else can be read twice."""
    if is_sequence(video) or file_size(video) is None:
        return b""
    try:
        with Path(video.path).open("rb") as file:
            return file.read(HEAD_BYTES)
    except OSError as error:
        raise InputError(f"{video.name}: cannot be read: {error.strerror}") from None


def ts_packet_bytes(head: bytes) -> int | None:
    """None unless it is a transport stream that begins on a packet."""
    for size in (TS_PACKET_BYTES, M2TS_PACKET_BYTES):
        syncs = head[size - TS_PACKET_BYTES : 10 * size : size]
        if len(head) >= 3 * size and set(syncs) == {TS_SYNC_BYTE}:
            return size
    return None


def known_format(head: bytes) -> str | None:
    if ts_packet_bytes(head):
        return "mpegts"
    return next((name for name, sign in SIGNATURES.items() if re.match(sign, head, re.S)), None)


def is_zip_file(video: Input) -> bool:
    """Saved statistics are, and no video is."""
    return video.size is None and head_of(video).startswith(ZIP_START)


def refusal(head: bytes) -> str | None:
    """Why FFmpeg is not even to try."""
    if head.startswith(b"#EXTM3U") and re.search(rb"^\w+://", head, re.MULTILINE):
        return NO_NETWORK  # FFmpeg would go on trying for minutes
    if head.startswith(ZIP_START):
        return "not a video but a ZIP file; only `scan` takes saved statistics"
    if DASH.match(head):
        return f"{NO_DASH}, and a file never opens the network; {FOR_DASH}"
    return None


def why_unknown(video: Input, head: bytes) -> str:
    """Why FFmpeg made nothing of it."""
    if PLAYLIST.match(head):
        return NO_NETWORK
    suffix = Path(file_name(video)).suffix.lower()
    if suffix == ".yuv" and video.size is None:
        return "raw YUV does not state its size; give --size WIDTHxHEIGHT"
    if suffix == ".mpd":
        return f"{NO_DASH}; {FOR_DASH}"
    if head[4:8] == b"ftyp":
        return "the MP4 has no readable index (moov); it was cut short or never finished"
    return refusal(head) or "not a video, or in no format that FFmpeg knows"
