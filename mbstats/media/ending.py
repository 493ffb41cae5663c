"""Whether a video has ended before its container said that it would."""

import re

import av
from av.video.stream import VideoStream

from mbstats.media.continuity import LEAP
from mbstats.media.losses import Tally
from mbstats.media.signatures import M2TS_PACKET_BYTES, ts_packet_bytes

# The id of a Matroska file's one segment, and its size. A live stream's has all bits set.
MATROSKA_SEGMENT = re.compile(rb"\x18\x53\x80\x67\x01([^\xff].{6})", re.DOTALL)
LIVE_SEGMENT = re.compile(rb"\x18\x53\x80\x67(\x01\xff{7}|\xff)")
# In these, a duration is the writer's word. FFmpeg measures that of others from what is there.
TIMED_FORMATS = {"matroska", "flv", "asf", "mxf", "hls"}
# What may follow the last packet: next to nothing, or an index or padding.
BARE_FORMATS = {"flv", "ivf", "yuv4mpegpipe"}
TRAILED_FORMATS = {"matroska", "mov", "mpeg", "mpegts", "nut", "ogg", "asf", "mxf"}
TAGS_BYTES = 512
TS_PADDING_BYTES = 32 * M2TS_PACKET_BYTES  # a disc's stream ends on a multiple of this
SLACK_SECONDS = 0.5  # a declared duration is often a little off
PLAYLIST_SLACK = 0.05  # a share of it: a playlist may round the length of each segment
AVI_SLACK_FRAMES = 8  # empty ones may end a file, for its B pictures or to match its sound
AVI_ENDLESS = 2**30  # the count of frames that FFmpeg writes into a pipe


def is_fragmented(video: VideoStream, head: bytes) -> bool:
    """Whether it comes in MP4 fragments. `head` is the container's first bytes."""
    if _format(video) == "hls":
        return video.codec_context.codec_tag.isalnum()  # in a TS, the tag is a number
    return _format(video) == "mov" and (video.frames == 0 or b"mvex" in head)


def missing_bytes(video: VideoStream, head: bytes, size: int) -> str | None:
    """By the size that the container declares."""
    stated, index = 0, video.index_entries
    if _format(video) == "matroska" and (segment := MATROSKA_SEGMENT.search(head, 0, 256)):
        stated = segment.end() + int.from_bytes(segment[1])
    elif _format(video) == "mov" and len(index) > 0:
        stated = index[len(index) - 1].pos + index[len(index) - 1].size
    return f"is cut short: it has {size} bytes of at least {stated}" if size < stated else None


def early_end(tally: Tally, head: bytes, size: int | None) -> str | None:
    """Call it once all has been read. `size` is None where it is not known."""
    video, format = tally.video, _format(tally.video)
    if not tally.frames:
        return None
    if size and (cut := missing_bytes(video, head, size)):
        return cut
    if tally.is_last_packet_cut or (size and size % (ts_packet_bytes(head) or 1)):
        return "is cut short, or still being written: it ends within a packet"
    found = (tally.last_dts or 0) + 1
    held = tally.longest_step_seconds / (video.time_base or 1)  # as the last frame may be
    if format == "avi" and found + held + AVI_SLACK_FRAMES < video.frames < AVI_ENDLESS:
        return f"is cut short or damaged: it has {found} frames of {video.frames}"
    if format == "mov" and not is_fragmented(video, head):  # its index lists every frame
        return None
    is_live = format == "matroska" and LIVE_SEGMENT.search(head, 0, 256) is not None
    return _short_of_duration(tally, format, is_live, (size or 0) - tally.end_byte)


def _short_of_duration(tally: Tally, format: str, is_live: bool, unread: int) -> str | None:
    """What FFmpeg writes into a pipe may declare the duration of the file that it was cut from."""
    container = tally.video.container
    assert isinstance(container, av.container.InputContainer)
    stated = (container.duration or 0) / av.time_base
    reached = tally.end_seconds - (format == "hls") * (container.start_time or 0) / av.time_base
    is_timed = stated > 0 and format in TIMED_FORMATS and not is_live
    missing = 0 if tally.has_gone_back else stated - reached
    slack = max(SLACK_SECONDS, LEAP * tally.longest_step_seconds)
    slack += (format == "hls") * PLAYLIST_SLACK * stated
    if is_timed and missing > slack:
        return f"is cut short or damaged: it ends after {reached:.2f} s of {stated:.2f}"
    if is_timed and missing <= LEAP * tally.longest_step_seconds:
        return None
    is_bare = is_live or format in BARE_FORMATS
    # In a TS, the headers within the last frame lie beyond its counted end too.
    trailer = 0 if is_bare else TAGS_BYTES + tally.index_bytes + tally.last_frame_bytes // 8
    trailer += (format == "mpegts") * TS_PADDING_BYTES
    if (is_bare or format in TRAILED_FORMATS) and tally.is_hole(unread - trailer):
        return f"is cut short or damaged: reading stopped early, {unread} bytes before its end"
    return None


def _format(video: VideoStream) -> str:
    return video.container.format.name.partition(",")[0]
