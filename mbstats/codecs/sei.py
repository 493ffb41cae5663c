"""Supplemental enhancement information, which H.264 and HEVC frame and number alike."""

import re
from collections.abc import Iterator

from mbstats.codecs.syntax import Fields

PICTURE_TIMING, USER_DATA_UNREGISTERED, RECOVERY_POINT = 1, 5, 6
NAMES = {
    0: "buffering period",
    PICTURE_TIMING: "picture timing",
    2: "pan-scan rectangle",
    3: "filler",
    4: "registered user data",
    USER_DATA_UNREGISTERED: "unregistered user data",
    RECOVERY_POINT: "recovery point",
    45: "frame packing",
    47: "display orientation",
    129: "active parameter sets",
    132: "decoded picture hash",
    136: "time code",
    137: "mastering display colour volume",
    144: "content light level",
    147: "alternative transfer characteristics",
    148: "ambient viewing environment",
}
UUID_BYTES = 16
_EXTENDED_BYTE = re.compile(rb"\xff*.?", re.DOTALL)
_TEXT = re.compile(rb"[ -~]{8,}")


def payloads(rbsp: bytes) -> Iterator[tuple[int, bytes]]:
    """Each message's type and payload."""
    at = 0
    while at + 2 < len(rbsp):
        numbers = []
        for _ in range(2):
            match = _EXTENDED_BYTE.match(rbsp, at)
            assert match is not None  # the pattern matches the empty string
            numbers.append(sum(match[0]))
            at = match.end()
        yield numbers[0], rbsp[at : at + numbers[1]]
        at += numbers[1]


def user_text(payload: bytes) -> str | None:
    """The text in unregistered user data, where encoders give their name and settings."""
    match = _TEXT.fullmatch(payload[UUID_BYTES:].rstrip(b"\0\r\n"))
    return match[0].decode().strip() if match else None


def describe(kind: int, payload: bytes) -> Fields:
    """What can be said of a message whatever its codec."""
    fields: Fields = {
        "payload_type": kind,
        "name": NAMES.get(kind, "other"),
        "size_bytes": len(payload),
    }
    if kind == USER_DATA_UNREGISTERED:
        fields["uuid"] = payload[:UUID_BYTES].hex()
        if text := user_text(payload):
            fields["text"] = text
    return fields


def first_user_text(rbsp: bytes) -> str | None:
    texts = (user_text(data) for kind, data in payloads(rbsp) if kind == USER_DATA_UNREGISTERED)
    return next(filter(None, texts), None)
