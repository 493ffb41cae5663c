"""The fuzzer's first inputs: the project's own streams, in the form that harness.c reads."""

from collections.abc import Iterator
from pathlib import Path

from mbstats.codecs.h264.activation import NAL_PPS, NAL_SPS, H264Sets
from mbstats.codecs.h264.pps import pps_ids
from mbstats.codecs.nal import nal_units
from tools.fuzz import encoded, written

FIXTURES = Path(__file__).resolve().parents[2] / "fixtures"
MAX_INPUT_BYTES = 8192
NO_OPTIONS = bytes(4)
MASK = 0x80
CYCLE_BYTES = 255 * 4  # offset_for_ref_frame, which ends the packed fields


def _units(stream: bytes) -> Iterator[bytes]:
    host = H264Sets()
    for unit in nal_units(stream, 0):
        if unit[0] & 31 in (NAL_SPS, NAL_PPS):
            host.store(unit)
        if unit[0] & 31 == NAL_PPS:
            identifier = pps_ids(unit)[0]
            fields, group_map, _ = host.activate(identifier)
            body = bytes([identifier]) + fields[:-CYCLE_BYTES] + (group_map or b"\1")
            yield unit[:1] + bytes(byte ^ MASK for byte in body)
        elif b"x264 - core" not in unit:  # long, and nothing to the core
            yield unit


def as_input(stream: bytes) -> bytes:
    return (NO_OPTIONS + b"".join(written.START_CODE + u for u in _units(stream)))[:MAX_INPUT_BYTES]


def seeds() -> dict[str, bytes]:
    streams = {name: encoded.variant(name, frames=6, side=64) for name in encoded.VARIANTS}
    streams |= {path.stem: path.read_bytes() for path in sorted(FIXTURES.glob("*.264"))}
    streams |= {"long-term": written.long_term_stream(), "fields": written.field_stream()}
    streams["colocated"] = written.colocated_stream()
    streams |= {f"groups-{kind}": written.slice_group_stream(kind) for kind in (1, 4)}
    return {name: as_input(stream) for name, stream in streams.items()}
