"""The decoder configuration record that MP4, Matroska and FLV keep apart (ISO 14496-15, 5.3.3)."""

START_CODE = b"\0\0\1"


def read_configuration(extradata: bytes | None) -> tuple[int, bytes]:
    """The size of the lengths before NAL units (0 for start codes), and its sets as Annex B."""
    if not extradata or extradata[0] != 1 or len(extradata) < 6:
        return 0, extradata or b""
    units, at = [], 5
    for count_mask in (0x1F, 0xFF):  # sequence sets, then picture sets
        count = extradata[at] & count_mask if at < len(extradata) else 0
        at += 1
        for _ in range(count):
            size = int.from_bytes(extradata[at : at + 2])
            units.append(START_CODE + extradata[at + 2 : at + 2 + size])
            at += 2 + size
    return (extradata[4] & 3) + 1, b"".join(units)
