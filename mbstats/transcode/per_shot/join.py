"""Makes one ordinary stream of shots that were encoded apart."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

import av

from mbstats.base.errors import UsageError
from mbstats.codecs.nal import nal_units
from mbstats.transcode.encoder import Encoder
from mbstats.transcode.options import Encoding
from mbstats.transcode.per_shot.parts import Finished, Parts
from mbstats.transcode.sei import with_content
from mbstats.transcode.units import obus

# Without the first of each, the parameter sets or the container's header would depend on the CRF.
# Without the second, x264 on AVX-512 gives other bytes from one run to the next.
JOINABLE = {"x264": {"stitchable": "1", "cpu-independent": "1"}, "x265": {"info": "0"}}
START_CODE = b"\0\0\0\1"
X264_SIGNATURE = b"\x06\x05"  # SEI of unregistered user data
H264_SETS, HEVC_SETS, AV1_SEQUENCE_HEADER = (7, 8), (32, 33, 34), 1


def joinable(encoding: Encoding) -> Encoding:
    return replace(encoding, options={**encoding.options, **JOINABLE.get(encoding.encoder, {})})


def without_signature(
    packets: Iterable["av.Packet[Any]"], codec: str
) -> Iterator["av.Packet[Any]"]:
    """x264 lists its settings in its first frame, which would cost each shot 700 bytes."""
    for packet in packets:
        if codec == "h264" and packet.pts == 0:
            units = nal_units(bytes(packet), 0)
            packet = _of_units(packet, [u for u in units if not u.startswith(X264_SIGNATURE)])
        yield packet


def joined(
    parts: Parts, finished: Mapping[int, Finished], codec: str, encoder: Encoder
) -> Iterator["av.Packet[Any]"]:
    """As `encoder` would give them, had it coded all the shots. These are by first frame."""
    first, rank = min(finished), 0
    delay = max(each.delay for each in finished.values())  # so that decoding times keep rising
    header = b"" if codec == "av1" else encoder.header  # AV1 repeats its own at each keyframe
    sets = _parameter_sets(codec, header)
    for start in sorted(finished):
        for packet in parts.packets(start):
            packet.pts, packet.dts = start - first + (packet.pts or 0), rank - delay
            rank += 1
            if packet.is_keyframe and (own := _parameter_sets(codec, bytes(packet))):
                if own != (sets := sets or own):
                    raise UsageError(
                        f"the shot at frame {start} has parameter sets of its own, so it cannot be "
                        "joined to the others; leave out the encoder's option that causes this"
                    )
                if header:
                    units = nal_units(bytes(packet), 0)
                    packet = _of_units(packet, [unit for unit in units if unit not in sets])
            yield packet


def _parameter_sets(codec: str, data: bytes) -> set[bytes]:
    if codec == "av1":
        return {body for kind, _, body in obus(data) if kind == AV1_SEQUENCE_HEADER}
    units = nal_units(data, 0)
    if codec == "h264":
        return {unit for unit in units if unit[0] & 0x1F in H264_SETS}
    return {unit for unit in units if unit[0] >> 1 in HEVC_SETS}


def _of_units(packet: "av.Packet[Any]", units: list[bytes]) -> "av.Packet[Any]":
    return with_content(packet, b"".join(START_CODE + unit for unit in units))
