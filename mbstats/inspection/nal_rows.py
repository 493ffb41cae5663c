"""A row for each NAL unit of an H.264 stream."""

from collections.abc import Iterator, Mapping
from contextlib import nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from mbstats.base.inputs import InputLike
from mbstats.codecs.nal import locate_sets, locate_units
from mbstats.inspection.places import Places
from mbstats.inspection.reporter import OnWarning, Reporter
from mbstats.media.formats import JUMPING_FORMATS, RAW_FORMATS
from mbstats.media.source import Source
from mbstats.reading.video import NO_CORE, has_core

# Table 7-1
NAMES = {
    1: "slice",
    2: "slice data partition A",
    3: "slice data partition B",
    4: "slice data partition C",
    5: "IDR slice",
    6: "SEI",
    7: "SPS",
    8: "PPS",
    9: "access unit delimiter",
    10: "end of sequence",
    11: "end of stream",
    12: "filler",
    13: "SPS extension",
    14: "prefix",
    15: "subset SPS",
    16: "depth parameter set",
    **dict.fromkeys((17, 18, 22, 23), "reserved"),
    19: "auxiliary slice",
    20: "slice extension",
    21: "depth slice extension",
}


@dataclass(frozen=True, kw_only=True)
class NalUnit:
    """One NAL unit, from its header byte on: no start code or length is counted."""

    offset: int
    offset_in: str  # "file", "stream" (the video's packets end to end) or "configuration"
    size_bytes: int
    packet: int | None  # None for the container's own parameter sets
    nal_ref_idc: int
    type: int
    name: str
    fields: Mapping[str, Any] | None = None

    def _columns(self) -> list[str]:
        return [name for name in vars(self) if name != "fields" or self.fields is not None]


class _Chunk(NamedTuple):
    """A packet or a configuration record."""

    data: bytes
    units: list[tuple[int, int]]  # offsets and sizes
    offset: int
    offset_in: str
    packet: int | None


def nals(
    video: InputLike, *, fields: bool = False, on_warning: OnWarning | None = None
) -> Iterator[NalUnit]:
    """The NAL units of an H.264 video in coding order; with `fields`, their headers too."""
    with Source(video) as source:
        if source.codec != "h264":
            raise source.fail(f"NAL units are listed for H.264 only, and this is {source.codec}")
        if not has_core():
            raise source.fail(f"NAL units cannot be listed: {NO_CORE}")
        from mbstats.inspection.h264_units import FieldReader
        from mbstats.reading.coded import refusals

        reader = FieldReader() if fields else None
        report, count = Reporter(source, on_warning=on_warning), 0
        with (
            Path(source.input.path).open("rb") if source.is_file else nullcontext() as file,
            refusals(source),
        ):
            for chunk in _chunks(source, Places(source, file)):
                for at, size in chunk.units:
                    nal = chunk.data[at : at + size]
                    yield _describe(chunk, at, nal, reader.read(nal) if reader else None)
                report(count := count + len(chunk.units))
        report(count)
        if count == 0:
            raise source.fail("it holds no NAL unit")


def _describe(chunk: _Chunk, at: int, nal: bytes, fields: Mapping[str, Any] | None) -> NalUnit:
    return NalUnit(
        offset=chunk.offset + at,
        offset_in=chunk.offset_in,
        size_bytes=len(nal),
        packet=chunk.packet,
        nal_ref_idc=nal[0] >> 5 & 3,
        type=nal[0] & 31,
        name=NAMES.get(nal[0] & 31, "unspecified"),
        fields=fields,
    )


def _chunks(source: Source, places: Places) -> Iterator[_Chunk]:
    record = b"" if source.format in RAW_FORMATS | JUMPING_FORMATS else source.extradata
    length_size = passed_bytes = 0
    for number, packet in enumerate(source.packets()):
        data, records = bytes(packet), [record] if record and number == 0 else []
        if packet.has_sidedata("new_extradata"):
            records.append(bytes(packet.get_sidedata("new_extradata")))
        for record in records:
            length_size, units = locate_sets(source.codec, record)
            if length_size == 0:
                units = locate_units(record, 0)
                # Where the container has no sets, FFmpeg copies them from the first packet.
                if all(record[at : at + size] in data for at, size in units):
                    continue
            place = places.of_configuration(record)
            yield _Chunk(record, units, place or 0, "file" if place else "configuration", None)
        place = places.of_packet(packet, data)
        offset = (passed_bytes, "stream") if place is None else (place, "file")
        yield _Chunk(data, locate_units(data, length_size), *offset, number)
        passed_bytes += len(data)
