"""Finds where a packet's bytes lie in its file. Demuxers only say where its wrapping starts."""

from typing import BinaryIO

from mbstats.media.formats import JUMPING_FORMATS
from mbstats.media.source import Packet, Source

EXACT_FORMATS = ("h264", "hevc", "mov")  # these give the position of the data itself
WRAPPING_BYTES = 64  # more than the header of an FLV tag, an AVI chunk or a Matroska block
# A configuration record stands near the start of a file, or in the index at the end of an MP4.
HEAD_BYTES = 2**20
TAIL_BYTES = 32 * 2**20


class Places:
    """`file` is a second handle on the source, where it can have one."""

    def __init__(self, source: Source, file: BinaryIO | None) -> None:
        self._source = source
        self._file = file

    def of_packet(self, packet: Packet, data: bytes) -> int | None:
        """None where the file does not hold the packet in one piece, or cannot be read twice."""
        if packet.pos is None or self._source.format in JUMPING_FORMATS:
            return None
        if self._source.format.split(",")[0] in EXACT_FORMATS:
            return packet.pos
        return self._find(data, packet.pos, len(data) + WRAPPING_BYTES)

    def of_configuration(self, record: bytes) -> int | None:
        place = self._find(record, 0, HEAD_BYTES)
        if place is None:
            tail = max(0, (self._source.size_bytes or 0) - TAIL_BYTES)
            place = self._find(record, tail, TAIL_BYTES)
        return place

    def _find(self, data: bytes, start: int, length: int) -> int | None:
        if self._file is None:
            return None
        self._file.seek(start)
        found = self._file.read(length).find(data)
        return None if found < 0 else start + found
