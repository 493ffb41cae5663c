"""What the first packets of an H.264 stream say of it, read without the core."""

from mbstats.codecs.h264.activation import H264Sets
from mbstats.codecs.h264.field_pairs import FieldPairs
from mbstats.media.source import Source


def opening_sets(source: Source) -> H264Sets:
    """The sets up to the first readable picture. The packets are left to be read again."""
    pairs = FieldPairs(source.extradata)
    for packet in source.peek():
        pairs.continues_frame(bytes(packet))
        if pairs.parameter_sets.first is not None:
            break
    return pairs.parameter_sets
