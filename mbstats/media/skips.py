"""Finds the damage that FFmpeg's demuxers pass over in silence, from the file's own structure."""

import re
from collections.abc import Iterator
from os import SEEK_END
from pathlib import Path
from typing import BinaryIO

from av.video.stream import VideoStream

from mbstats.base.inputs import Input
from mbstats.media.continuity import Packet
from mbstats.media.location import file_size
from mbstats.media.signatures import TS_PACKET_BYTES, head_of, known_format

# Matroska's elements: those that hold blocks, the blocks, and all that may lie between two.
CLUSTER, BLOCK_GROUP, BLOCKS = 0x1F43B675, 0xA0, (0xA1, 0xA3)
OTHERS = {
    *(0xE7, 0xA7, 0xAB, 0x5854, 0xEC, 0xBF, 0x9B, 0xFA, 0xFB, 0xFD, 0xA4, 0x75A1, 0x75A2, 0x8E),
    *(0x114D9B74, 0x1549A966, 0x1654AE6B, 0x1C53BB6B, 0x1941A469, 0x1043A770, 0x1254C367),
}
NEXT_FILE = 0x1A45DFA3
BLOCK_HEADER_BYTES = 4  # with a track number below 127
MOST_ELEMENTS = 4096  # between two frames; beyond these, nothing is claimed
AVI_HEADER_BYTES = 8  # of a chunk
FLV_TAGS, FLV_TAG_BYTES = (8, 9, 18), 15  # sound, video and script; a tag's size beside its data


def with_skips_marked(packets: Iterator[Packet], path: Path) -> Iterator[Packet]:
    """In Matroska, FFmpeg leaps from a broken element to the next cluster. The packet before the
    leap is marked as corrupt. The file is looked at only where time leaps too, and at its end."""
    before, latest = None, 0
    with path.open("rb") as file:
        for packet in packets:
            if before is not None:
                if (packet.pts or 0) - latest > 1.5 * (before.duration or 0) and packet.is_keyframe:
                    before.is_corrupt |= _is_broken(file, before, packet.pos)
                yield before
            before, latest = packet, max(latest, packet.pts or 0)
        if before is not None:
            before.is_corrupt |= _is_broken(file, before, None)
            yield before


def _is_broken(file: BinaryIO, packet: Packet, next_place: int | None) -> bool:
    """Whether the way from a packet to the next holds a broken element, or a lost frame."""
    start = packet.pos or 0
    file.seek(start)
    track = file.read(1)
    file.seek(start + BLOCK_HEADER_BYTES)
    if file.read(packet.size) != bytes(packet):  # laced or compressed, so its end is not known
        return False
    for _ in range(MOST_ELEMENTS):
        kind, size = _number(file, keeps_mark=True), _number(file)
        place = file.tell()
        if kind == NEXT_FILE or not (first := file.read(1)) or place == next_place:
            return False
        if kind not in (CLUSTER, BLOCK_GROUP, *BLOCKS, *OTHERS):
            return next_place is not None or kind != 0  # a file may be padded with zeros
        if (kind in BLOCKS and first == track) or place > (next_place or place):
            return next_place is not None or place + size <= file.seek(0, SEEK_END)  # not cut off
        file.seek(place if kind in (CLUSTER, BLOCK_GROUP) else place + min(size, 2**40))
    return False


def _number(file: BinaryIO, keeps_mark: bool = False) -> int:
    """EBML's integer of variable length, which its first 1 bit marks."""
    first = file.read(1) or b"\0"
    length = 9 - first[0].bit_length()
    value = int.from_bytes(first + file.read(length - 1)) if first[0] else 0
    return value if keeps_mark else value & ((1 << 7 * length) - 1)


def flv_goes_on(path: Path, place: int) -> bool:
    """Whether something other than tags follows the last frame, whose tag is at `place`."""
    with path.open("rb") as file:
        for _ in range(MOST_ELEMENTS):
            file.seek(place)
            header = file.read(FLV_TAG_BYTES)
            if len(header) < FLV_TAG_BYTES or header.startswith(b"FLV"):
                break
            if header[0] not in FLV_TAGS or any(header[8:11]):  # the stream's id is always 0
                return True
            place += FLV_TAG_BYTES + int.from_bytes(header[1:4])
    return False


def with_indexed_times(packets: Iterator[Packet], stream: VideoStream) -> Iterator[Packet]:
    """FFmpeg times an AVI's frames by counting them, so a loss would make all later ones early.
    The index knows better. The packet after a loss is marked as corrupt."""
    index, at, shift = stream.index_entries, 0, 0
    for packet in packets:
        place = (packet.pos or 0) - AVI_HEADER_BYTES
        while at < len(index) and (entry := index[at]).pos <= place:
            at += 1
            if entry.pos == place and packet.dts is not None:
                packet.is_corrupt |= entry.timestamp - packet.dts > shift
                shift = max(shift, entry.timestamp - packet.dts)
        if shift and packet.dts is not None:
            packet.dts += shift
            packet.pts = None if packet.pts is None else packet.pts + shift
        yield packet


MATROSKA_SEGMENT = re.compile(rb"\x18\x53\x80\x67\x01(.{7})", re.DOTALL)  # its id and its size


def stated_size(video: Input, stream: VideoStream) -> int:
    """How many bytes the container says that it has at least; 0 where it does not say."""
    if stream.container.format.name.startswith("matroska"):
        found = MATROSKA_SEGMENT.search(head_of(video), 0, 256)
        return found.end() + int.from_bytes(found[1]) if found and found[1][0] != 0xFF else 0
    if stream.container.format.name == "mpegts" and known_format(head_of(video)) == "mpegts":
        return -(-(file_size(video) or 0) // TS_PACKET_BYTES) * TS_PACKET_BYTES
    index = getattr(stream, "index_entries", ())  # older PyAV has none
    if stream.container.format.name.startswith("mov") and len(index) > 0:
        last = index[len(index) - 1]
        return int(last.pos + last.size)
    return 0
