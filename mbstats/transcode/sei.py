"""Writes what a video carries beside its pixels into coded frames: as SEI, or as AV1's metadata.

The encoders would each take a different part of it, and PyAV has no way to hand most of it over.
"""

import math
import re
import struct
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from typing import Any

import av

from mbstats.codecs.nal import locate_units, nal_units
from mbstats.transcode.picture_format import PictureFormat
from mbstats.transcode.units import AV1_FRAME_OBUS, obus

Message = tuple[int, bytes]  # a payload's type, and the payload
FrameData = Sequence[tuple[bytes, ...]]  # each frame's ITU-T T.35 payloads: captions and the like

# H.264 and H.265, Annex D
T35, FRAME_PACKING, ORIENTATION, MASTERING, LIGHT_LEVEL, AMBIENT = 4, 45, 47, 137, 144, 148
SEI_HEADERS = {"h264": b"\x06", "hevc": b"\x4e\x01"}
STOP_BIT = b"\x80"
AV1_METADATA_HEADER = b"\x2a"  # OBU_METADATA, with a size (AV1, 5.3.2)
AV1_TYPES = {LIGHT_LEVEL: 1, MASTERING: 2, T35: 4}  # AV1, 6.7.1


def with_messages(
    packets: Iterable["av.Packet[Any]"], codec: str, picture: PictureFormat, frame_data: FrameData
) -> Iterator["av.Packet[Any]"]:
    """The packets are an Encoder's. Leave out the picture's matrix where a container holds it."""
    at_keyframes = list(_lasting_messages(codec, picture))
    # FFmpeg turns only those frames that have the message.
    at_all = [] if picture.matrix is None else [(ORIENTATION, _orientation(codec, picture.matrix))]
    for packet in packets:
        own = [(T35, payload) for payload in frame_data[packet.pts or 0]] if frame_data else []
        if messages := at_keyframes * packet.is_keyframe + at_all + own:
            insert = _with_metadata if codec == "av1" else _with_sei
            packet = with_content(packet, insert(codec, bytes(packet), messages))
        yield packet


def packet_of(content: bytes) -> "av.Packet[Any]":
    """In FFmpeg's own memory, which has the padding that decoders read into."""
    packet: av.Packet[Any] = av.Packet(len(content))
    packet.update(content)
    return packet


def with_content(packet: "av.Packet[Any]", content: bytes) -> "av.Packet[Any]":
    changed = packet_of(content)
    changed.pts, changed.dts, changed.is_keyframe = packet.pts, packet.dts, packet.is_keyframe
    return changed


def read_messages(codec: str, data: bytes, length_size: int) -> Iterator[Message]:
    """The SEI of an H.264 or HEVC packet."""
    header = SEI_HEADERS[codec]
    for unit in nal_units(data, length_size):
        if unit.startswith(header):
            body, at = unit[len(header) :].replace(b"\0\0\3", b"\0\0"), 0
            while head := re.compile(rb"(\xff*.)(\xff*.)", re.DOTALL).match(body, at):
                at = head.end() + sum(head[2])
                if at <= len(body):
                    yield sum(head[1]), body[head.end() : at]


def _lasting_messages(codec: str, picture: PictureFormat) -> Iterator[Message]:
    if picture.mastering_display is not None:
        yield MASTERING, _mastering(codec, picture.mastering_display)
    if picture.light_level is not None:
        yield LIGHT_LEVEL, struct.pack(">2H", *picture.light_level)
    if picture.ambient_light is not None:
        lux, x, y = picture.ambient_light
        yield AMBIENT, _fixed(lux, 10_000, 4) + _fixed(x, 50_000, 2) + _fixed(y, 50_000, 2)
    if picture.stereo is not None:
        yield FRAME_PACKING, _frame_packing(codec, *picture.stereo)


def _fixed(value: Fraction, scale: int, size: int) -> bytes:
    return min(max(round(value * scale), 0), 256**size - 1).to_bytes(size)


def _mastering(codec: str, display: Sequence[Fraction]) -> bytes:
    *places, least, most = display
    if codec == "av1":
        colours = b"".join(_fixed(each, 2**16, 2) for each in places)
        return colours + _fixed(most, 2**8, 4) + _fixed(least, 2**14, 4)
    green_first = [*places[2:6], *places[:2], *places[6:]]
    colours = b"".join(_fixed(each, 50_000, 2) for each in green_first)
    return colours + _fixed(most, 10_000, 4) + _fixed(least, 10_000, 4)


def _frame_packing(codec: str, arrangement: int, is_right_first: bool) -> bytes:
    is_quincunx = arrangement == 0
    head = f"1 0 {arrangement:07b} {is_quincunx:b} {1 + is_right_first:06b} 000000"
    grid_and_reserved = "0" * (8 if is_quincunx else 24)
    return _payload(head + grid_and_reserved + _persistence(codec) + "0")


def _orientation(codec: str, matrix: Sequence[int]) -> bytes:
    a, b, _, c, d = matrix[:5]
    is_mirrored = a * d < b * c
    angle = math.atan2(b, -a) if is_mirrored else math.atan2(-b, a)
    turn = round(angle / math.tau * 2**16) % 2**16
    extension = "0" * (codec == "h264")
    return _payload(f"0 {is_mirrored:b} 0 {turn:016b} {_persistence(codec)} {extension}")


def _persistence(codec: str) -> str:
    """Until the next IDR: a repetition period of 1 in H.264, and a flag in HEVC."""
    return "010" if codec == "h264" else "1"


def _payload(bits: str) -> bytes:
    bits = bits.replace(" ", "")
    if len(bits) % 8:
        bits += "1" + "0" * (7 - len(bits) % 8)
    return int(bits, 2).to_bytes(len(bits) // 8)


def _with_sei(codec: str, data: bytes, messages: Sequence[Message]) -> bytes:
    """Just before the first slice, which keeps every rule on the order of NAL units."""

    def number(value: int) -> bytes:
        return b"\xff" * (value // 255) + bytes([value % 255])

    def is_slice(header: int) -> bool:
        return 1 <= header & 0x1F <= 5 if codec == "h264" else header >> 1 < 32

    bodies = (number(kind) + number(len(payload)) + payload for kind, payload in messages)
    escaped = (re.sub(rb"\0\0(?=[\0-\3])", b"\0\0\3", body + STOP_BIT) for body in bodies)
    units = b"".join(SEI_HEADERS[codec] + body + b"\0\0\1" for body in escaped)
    at = next(at for at, _ in locate_units(data, 0) if is_slice(data[at]))
    return data[:at] + units + data[at:]


def _with_metadata(_codec: str, data: bytes, messages: Sequence[Message]) -> bytes:
    """Just before the shown frame, which is the last of its temporal unit."""
    bodies = (
        bytes([AV1_TYPES[kind]]) + payload + STOP_BIT
        for kind, payload in messages
        if kind in AV1_TYPES
    )
    units = b"".join(AV1_METADATA_HEADER + _leb128(len(body)) + body for body in bodies)
    at = max(start for kind, start, _ in obus(data) if kind in AV1_FRAME_OBUS)
    return data[:at] + units + data[at:]


def _leb128(value: int) -> bytes:
    return bytes([value]) if value < 0x80 else bytes([value & 0x7F | 0x80]) + _leb128(value >> 7)
