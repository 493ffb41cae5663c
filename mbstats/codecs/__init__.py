"""Reads coded frames without decoding them: a package a codec, and what they share."""

from pkgutil import resolve_name
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from mbstats.codecs.parameter_sets import ParameterSets
    from mbstats.codecs.protocol import CodecReader, PacketFollower


class Codec(NamedTuple):
    """Its classes are named as "module:Class", so that a video loads only its own codec."""

    title: str
    sets_class: str
    follower_class: str | None = None
    chains_vectors: bool = False  # even a P picture's vectors rest on an earlier picture's

    def parameter_sets(self) -> "ParameterSets":
        sets: ParameterSets = resolve_name(self.sets_class)()
        return sets

    def reader(self, extradata: bytes | None) -> "CodecReader":
        from mbstats.codecs.reader import CoreReader

        return CoreReader(self.parameter_sets(), extradata)


# By FFmpeg's name.
CODECS = {
    "h264": Codec(
        "H.264",
        "mbstats.codecs.h264.activation:H264Sets",
        "mbstats.codecs.h264.field_pairs:FieldPairs",
    ),
    "hevc": Codec("HEVC", "mbstats.codecs.hevc.activation:HevcSets", chains_vectors=True),
}


def packet_follower(codec: str, extradata: bytes | None) -> "PacketFollower | None":
    """None where FFmpeg's own account of the packets will do."""
    name = CODECS[codec].follower_class if codec in CODECS else None
    return resolve_name(name)(extradata) if name else None
