"""Tells an IDR picture by its syntax, since a container flags open-GOP pictures as keyframes too.

This needs no native core, which an install may lack.
"""

from collections.abc import Iterator

from mbstats.codecs.nal import nal_units

H264_IDR, H264_SETS = 5, (7, 8)  # H.264, Table 7-1
HEVC_IDRS = (19, 20)  # H.265, Table 7-1
AV1_FRAME_OBUS = (3, 6)  # AV1, 6.2.2
AV1_SHOWN_KEY_FRAME = 0b0001  # show_existing_frame, frame_type and show_frame (5.9.2)


def is_idr(codec: str, data: bytes, size: int) -> bool:
    """For AV1, whether the temporal unit opens with a shown key frame."""
    if codec == "h264":
        return any(unit[0] & 0x1F == H264_IDR for unit in nal_units(data, size))
    if codec == "hevc":
        return any(unit[0] >> 1 in HEVC_IDRS for unit in nal_units(data, size))
    headers = (body for kind, _, body in obus(data) if kind in AV1_FRAME_OBUS and body)
    return next(headers, b"\xff")[0] >> 4 == AV1_SHOWN_KEY_FRAME


def obus(data: bytes) -> Iterator[tuple[int, int, bytes]]:
    """Each one's type, offset and payload (AV1, 5.3)."""
    at = 0
    while at < len(data):
        start, header = at, data[at]
        at += 2 if header & 0b100 else 1
        size = len(data) - at
        if header & 0b10:
            size = 0
            for place, byte in enumerate(data[at : at + 8]):  # leb128
                size |= (byte & 0x7F) << 7 * place
                at += 1
                if byte < 0x80:
                    break
        yield header >> 3 & 0xF, start, data[at : at + size]
        at += size
