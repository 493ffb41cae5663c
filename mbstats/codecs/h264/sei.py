"""Supplemental enhancement information (7.3.2.3, Annex D)."""

import re
from collections.abc import Iterator
from contextlib import suppress

from mbstats.codecs.h264.sps import timing_delay_bits
from mbstats.codecs.syntax import BadSyntaxError, Fields, Syntax, unescape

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
    137: "mastering display colour volume",
    144: "content light level",
}
UUID_BYTES = 16
_EXTENDED_BYTE = re.compile(rb"\xff*.?", re.DOTALL)
_TEXT = re.compile(rb"[ -~]{8,}")


def payloads(nal: bytes) -> Iterator[tuple[int, bytes]]:
    """Each message's type and payload."""
    rbsp, at = unescape(nal), 0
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


def read_sei(nal: bytes, sps: Fields | None) -> list[Fields]:
    return [_read_message(kind, payload, sps) for kind, payload in payloads(nal)]


def _read_message(kind: int, payload: bytes, sps: Fields | None) -> Fields:
    syntax = Syntax(payload)
    syntax.fields.update(payload_type=kind, name=NAMES.get(kind, "other"), size_bytes=len(payload))
    with suppress(BadSyntaxError):
        if kind == USER_DATA_UNREGISTERED:
            syntax.fields["uuid"] = payload[:UUID_BYTES].hex()
            if text := user_text(payload):
                syntax.fields["text"] = text
        elif kind == RECOVERY_POINT:
            syntax.ue("recovery_frame_cnt")
            syntax.flag("exact_match_flag")
            syntax.flag("broken_link_flag")
        elif kind == PICTURE_TIMING and sps is not None:
            _read_picture_timing(syntax, sps)
    return syntax.fields


def _read_picture_timing(syntax: Syntax, sps: Fields) -> None:
    """D.1.3, up to the first clock timestamp."""
    names = ("cpb_removal_delay", "dpb_output_delay")
    for name, bits in zip(names, timing_delay_bits(sps), strict=False):
        syntax.u(name, bits)
    if not sps.get("pic_struct_present_flag"):
        return
    syntax.u("pic_struct", 4, 8)
    if not syntax.flag("clock_timestamp_flag"):
        return
    syntax.u("ct_type", 2)
    syntax.flag("nuit_field_based_flag")
    syntax.u("counting_type", 5)
    is_full = syntax.flag("full_timestamp_flag")
    syntax.flag("discontinuity_flag")
    syntax.flag("cnt_dropped_flag")
    syntax.u("n_frames", 8)
    for unit, bits in (("seconds", 6), ("minutes", 6), ("hours", 5)):
        if not is_full and not syntax.flag(f"{unit}_flag"):
            return
        syntax.u(f"{unit}_value", bits)
