"""The decoder configuration record that MP4, Matroska and FLV keep apart (ISO 14496-15, 5.3.3)."""

START_CODE = b"\0\0\1"


def locate_sets(record: bytes) -> tuple[int, list[tuple[int, int]]]:
    """The size of the lengths before NAL units, and the offset and size of each parameter set.

    The size is 0 where this is no such record, and units follow start codes.
    """
    if len(record) < 6 or record[0] != 1:
        return 0, []
    units, at = [], 5
    for count_mask in (0x1F, 0xFF):  # sequence sets, then picture sets
        count = record[at] & count_mask if at < len(record) else 0
        at += 1
        for _ in range(count):
            size = min(int.from_bytes(record[at : at + 2]), len(record) - at - 2)
            if size > 0:
                units.append((at + 2, size))
            at += 2 + max(size, 0)
    return (record[4] & 3) + 1, units


def read_configuration(extradata: bytes | None) -> tuple[int, bytes]:
    """The size of the lengths before NAL units (0 for start codes), and its sets as Annex B."""
    record = extradata or b""
    length_size, units = locate_sets(record)
    if length_size == 0:
        return 0, record
    return length_size, b"".join(START_CODE + record[at : at + size] for at, size in units)


def is_well_framed(packet: bytes, length_size: int) -> bool:
    """Whether no unit runs past the packet's end. Some muxers write start codes all the same."""
    at = 0
    while at + length_size < len(packet):
        at += length_size + int.from_bytes(packet[at : at + length_size])
    return at <= len(packet) or packet.startswith((START_CODE, b"\0" + START_CODE))
