"""The fuzzer's first inputs: the project's own streams, in the form that harness.c reads."""

from collections.abc import Iterator
from pathlib import Path

from mbstats.codecs.h264.activation import NAL_PPS, NAL_SPS, H264Sets
from mbstats.codecs.h264.pps import pps_ids
from mbstats.codecs.hevc import activation as hevc
from mbstats.codecs.hevc.pps import pps_ids as hevc_pps_ids
from mbstats.codecs.nal import nal_units
from mbstats.media.signatures import known_format
from tools.fuzz import encoded, written

FIXTURES = Path(__file__).resolve().parents[2] / "fixtures"
MAX_INPUT_BYTES = 8192
H264_OPTIONS, HEVC_OPTIONS = bytes(4), b"\0\0\0\2"
MASK = 0x80
CYCLE_BYTES = 255 * 4  # offset_for_ref_frame, which ends the packed fields


def _masked(body: bytes) -> bytes:
    return bytes(byte ^ MASK for byte in body)


def _h264_units(stream: bytes) -> Iterator[bytes]:
    host = H264Sets()
    for unit in nal_units(stream, 0):
        if unit[0] & 31 in (NAL_SPS, NAL_PPS):
            host.store(unit)
        if unit[0] & 31 == NAL_PPS:
            identifier = pps_ids(unit)[0]
            fields, group_map, _ = host.activate(identifier)
            body = bytes([identifier]) + fields[:-CYCLE_BYTES] + (group_map or b"\1")
            yield unit[:1] + _masked(body)
        elif b"x264 - core" not in unit:  # long, and nothing to the core
            yield unit


def _hevc_units(stream: bytes) -> Iterator[bytes]:
    host = hevc.HevcSets()
    for unit in nal_units(stream, 0):
        is_base_layer = (unit[0] & 1, unit[1] >> 3) == (0, 0)
        kind = host.unit_type(unit) if is_base_layer else None
        if kind in (hevc.NAL_SPS, hevc.NAL_PPS):
            host.store(unit)
        if kind == hevc.NAL_PPS:
            identifier = hevc_pps_ids(unit)[0]
            fields, short_term_sets, _ = host.activate(identifier)
            yield unit[:2] + _masked(bytes([identifier]) + fields + short_term_sets)
        elif b"x265 (build" not in unit:
            yield unit


def as_input(stream: bytes) -> bytes:
    """An Annex B stream of either codec."""
    is_hevc = known_format(stream) == "hevc"
    options, units = (HEVC_OPTIONS, _hevc_units) if is_hevc else (H264_OPTIONS, _h264_units)
    return written.START_CODE.join([options, *units(stream)])[:MAX_INPUT_BYTES]


def seeds() -> dict[str, bytes]:
    names = [*encoded.VARIANTS, *encoded.HEVC_VARIANTS]
    streams = {name: encoded.variant(name, frames=6, side=64) for name in names}
    streams |= {path.stem: path.read_bytes() for path in sorted(FIXTURES.glob("*.264"))}
    streams |= {"long-term": written.long_term_stream(), "fields": written.field_stream()}
    streams["colocated"] = written.colocated_stream()
    streams |= {f"groups-{kind}": written.slice_group_stream(kind) for kind in (1, 4)}
    return {name: as_input(stream) for name, stream in streams.items()}
