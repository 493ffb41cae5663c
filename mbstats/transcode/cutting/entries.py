"""What the NAL units of H.264 and HEVC say of where decoding can start, and with which sets."""

from collections.abc import Iterator
from contextlib import suppress
from enum import IntEnum
from typing import NamedTuple

from bitstring import ConstBitStream, ReadError

from mbstats.codecs.h264.restart import is_intra
from mbstats.codecs.nal import nal_units, read_configuration
from mbstats.media.source import Source

Sets = tuple[bytes, ...]  # the parameter sets in force, in the order to send them


class Entry(IntEnum):
    NONE = 0
    OPEN = 1  # pictures that are shown before it may need earlier ones
    IDR = 2


class Types(NamedTuple):
    """Of NAL units, from Table 7-1 of each standard."""

    shift: int
    mask: int
    slices: range
    idrs: tuple[int, ...]
    sets: range  # which end in the SPS and the PPS
    delimiter: int

    def of(self, unit: bytes) -> int:
        return unit[0] >> self.shift & self.mask


H264 = Types(0, 0x1F, range(1, 6), (5,), range(7, 9), 9)
HEVC = Types(1, 0x3F, range(32), (19, 20), range(32, 35), 35)
TYPES = {"h264": H264, "hevc": HEVC}
HEVC_RANDOM_ACCESS = range(16, 22)


def entries(source: Source) -> Iterator[tuple[Entry, Sets]]:
    """For each packet. The sets are the same object for as long as they do not change."""
    types = TYPES[source.codec]
    size, opening = read_configuration(source.codec, source.extradata)
    by_id: dict[tuple[int, int], bytes] = {}
    sets: Sets = ()
    for packet in source.packets():
        if packet.has_sidedata("new_extradata"):
            record = bytes(packet.get_sidedata("new_extradata"))
            opening += read_configuration(source.codec, record)[1]
        units, opening = nal_units(opening, 0) + nal_units(bytes(packet), size), b""
        if new := [unit for unit in units if types.of(unit) in types.sets and unit not in sets]:
            by_id |= {(types.of(unit), _id_of(types, unit)): unit for unit in new}
            sets = tuple(by_id[key] for key in sorted(by_id))
        slices = [unit for unit in units if types.of(unit) in types.slices]
        yield _entry(types, slices, packet.is_keyframe), sets


def _entry(types: Types, slices: list[bytes], is_flagged: bool) -> Entry:
    if not slices:
        return Entry.NONE
    if types.of(slices[0]) in types.idrs:
        return Entry.IDR
    if types is HEVC:
        return Entry.OPEN if types.of(slices[0]) in HEVC_RANDOM_ACCESS else Entry.NONE
    # The start of an intra refresh is flagged as a keyframe too.
    return Entry.OPEN if is_flagged and all(map(is_intra, slices)) else Entry.NONE


def _id_of(types: Types, unit: bytes) -> int:
    """-1 where it is cut short."""
    kind, bits = types.of(unit), ConstBitStream(bytes=unit.replace(b"\0\0\3", b"\0\0"))
    with suppress(ReadError):
        bits.read(8 if types is H264 else 16)
        if kind == types.sets[-2]:
            bits.read(24 if types is H264 else _profile_bits(bits))
        return int(bits.read("uint:4" if kind < types.sets[-2] else "ue"))
    return -1


def _profile_bits(bits: ConstBitStream) -> int:
    """Reads an HEVC SPS up to its sub-layers' profiles, and gives their size (H.265, 7.3.3)."""
    layers = int(bits.read("uint:8")) >> 1 & 7
    bits.read(96)
    flags = [int(bits.read("uint:2")) for _ in range(8 if layers else 0)][:layers]
    return sum(88 * (each >> 1) + 8 * (each & 1) for each in flags)
