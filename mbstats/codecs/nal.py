"""Splits H.264 and HEVC packets, and their configuration records, into NAL units.

It needs no core, which an install may lack, and parts a packet just as the core does.
"""

from collections.abc import Iterator

START_CODE = b"\0\0\1"

Place = tuple[int, int]  # an offset and a size


def locate_units(packet: bytes, length_size: int) -> list[Place]:
    """Each unit from its header on, without trailing zeros. A `length_size` of 0 is Annex B."""
    stretches = list(_after_lengths(packet, length_size)) if length_size else []
    # Some muxers write start codes whatever the record says,
    if not length_size or (_overruns(packet, stretches) and _opens_with_start_code(packet)):
        stretches = [(packet.find(START_CODE) + 3, len(packet))] if START_CODE in packet else []
    places = []
    for at, end in stretches:
        # and some put several units with start codes under one length.
        for unit in packet[at:end].split(START_CODE):
            if size := len(unit.rstrip(b"\0")):
                places.append((at, size))
            at += len(unit) + len(START_CODE)
    return places


def nal_units(packet: bytes, length_size: int) -> list[bytes]:
    return [packet[at : at + size] for at, size in locate_units(packet, length_size)]


def is_well_framed(packet: bytes, length_size: int) -> bool:
    """Whether no unit runs past the packet's end."""
    stretches = list(_after_lengths(packet, length_size))
    return not _overruns(packet, stretches) or _opens_with_start_code(packet)


def _after_lengths(packet: bytes, length_size: int) -> Iterator[tuple[int, int]]:
    """Where each unit starts, and where its length says that it ends."""
    end = 0
    while (start := end + length_size) < len(packet):
        end = start + int.from_bytes(packet[end:start])
        yield start, end


def _overruns(packet: bytes, stretches: list[tuple[int, int]]) -> bool:
    return bool(stretches) and stretches[-1][1] > len(packet)


def _opens_with_start_code(packet: bytes) -> bool:
    return packet.startswith((START_CODE, b"\0" + START_CODE))


def locate_sets(codec: str, record: bytes) -> tuple[int, list[Place]]:
    """The size of the lengths before NAL units, and where each parameter set lies in the record
    that MP4, Matroska and FLV keep apart. The size is 0 where this is no such record."""
    sets: list[Place] = []

    def read_sets(at: int, count: int) -> int:
        for _ in range(min(count, len(record) - at)):
            size = min(int.from_bytes(record[at : at + 2]), len(record) - at - 2)
            if size > 0:
                sets.append((at + 2, size))
            at += 2 + max(size, 0)
        return at

    if codec == "h264" and len(record) > 5 and record[0] == 1:  # ISO 14496-15, 5.3.3.1
        at = read_sets(6, record[5] & 0x1F)
        read_sets(at + 1, int.from_bytes(record[at : at + 1]))
        return (record[4] & 3) + 1, sets
    # 8.3.3.1. Early muxers wrote a version of 0.
    if codec == "hevc" and len(record) > 22 and not _opens_with_start_code(record):
        at = 23
        for _ in range(record[22]):
            at = read_sets(at + 3, int.from_bytes(record[at + 1 : at + 3]))
        return (record[21] & 3) + 1, sets
    return 0, sets


def read_configuration(codec: str, extradata: bytes | None) -> tuple[int, bytes]:
    """The size of the lengths before NAL units (0 for start codes), and the sets as Annex B."""
    record = extradata or b""
    length_size, sets = locate_sets(codec, record)
    if length_size == 0:
        return 0, record
    return length_size, b"".join(START_CODE + record[at : at + size] for at, size in sets)
