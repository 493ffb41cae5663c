"""A row for each NAL unit of an H.264 or HEVC stream."""

from collections.abc import Iterator, Mapping
from contextlib import nullcontext
from dataclasses import dataclass
from pathlib import Path
from pkgutil import resolve_name
from typing import Any, NamedTuple, Protocol

from mbstats.base.inputs import InputLike
from mbstats.codecs.nal import locate_sets, locate_units
from mbstats.codecs.parameter_sets import MAX_SET_BYTES
from mbstats.codecs.syntax import BadSyntaxError, Fields
from mbstats.inspection.places import Places
from mbstats.media.formats import JUMPING_FORMATS, RAW_FORMATS
from mbstats.media.source import Source
from mbstats.reading.reporter import OnWarning, Reporter
from mbstats.reading.video import NO_CORE, has_core

UNIT_READERS = {
    "h264": "mbstats.inspection.h264_units:H264Units",
    "hevc": "mbstats.inspection.hevc_units:HevcUnits",
}


class UnitReader(Protocol):
    def header(self, nal: bytes) -> Fields:
        """What NalUnit takes from the unit's header."""

    def fields(self, nal: bytes) -> Fields: ...


@dataclass(frozen=True, kw_only=True)
class NalUnit:
    """One NAL unit, from its header byte on: no start code or length is counted."""

    offset: int
    offset_in: str  # "file", "stream" (the video's packets end to end) or "configuration"
    size_bytes: int
    packet: int | None  # None for the container's own parameter sets
    nal_ref_idc: int | None = None  # H.264's
    type: int
    name: str
    fields: Mapping[str, Any] | None = None
    layer: int | None = None  # these two are HEVC's
    temporal_id: int | None = None

    def _columns(self) -> list[str]:
        return [name for name, value in vars(self).items() if value is not None or name == "packet"]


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
    """The NAL units of an H.264 or HEVC video, in coding order; `fields` adds their headers."""
    with Source(video) as source:
        if source.codec not in UNIT_READERS:
            cause = f"NAL units are listed for H.264 and HEVC only, and this is {source.codec}"
            raise source.fail(cause)
        if not has_core():
            raise source.fail(f"NAL units cannot be listed: {NO_CORE}")
        from mbstats.reading.coded import refusals

        reader: UnitReader = resolve_name(UNIT_READERS[source.codec])()
        report, count = Reporter(source, on_warning=on_warning), 0
        with (
            Path(source.input.path).open("rb") if source.is_file else nullcontext() as file,
            refusals(source),
        ):
            for chunk in _chunks(source, Places(source, file)):
                for at, size in chunk.units:
                    nal = chunk.data[at : at + size]
                    yield NalUnit(
                        offset=chunk.offset + at,
                        offset_in=chunk.offset_in,
                        size_bytes=size,
                        packet=chunk.packet,
                        fields=read_fields(reader, nal) if fields else None,
                        **reader.header(nal),
                    )
                report(count := count + len(chunk.units))
        report(count)
        if count == 0:
            raise source.fail("it holds no NAL unit")


def read_fields(reader: UnitReader, nal: bytes) -> Fields:
    """Only "error" where the unit cannot be read."""
    try:
        fields = reader.fields(nal[:MAX_SET_BYTES])
    except BadSyntaxError as error:
        return {"error": str(error)}
    return {name: value for name, value in fields.items() if name != "scaling_list_dc"}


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
