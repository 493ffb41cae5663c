"""Tells a second field from a new frame without the core, which the `pyav` engine may lack."""

from contextlib import suppress
from fractions import Fraction

from mbstats.codecs.h264.activation import NAL_PPS, NAL_SEI, NAL_SPS, H264Sets
from mbstats.codecs.h264.sps import frame_rate
from mbstats.codecs.nal import nal_units, read_configuration
from mbstats.codecs.parameter_sets import SwitchingError
from mbstats.codecs.protocol import PacketFollower, StreamFacts
from mbstats.codecs.syntax import BadSyntaxError, Syntax, unescape

SLICE_UNITS = (1, 2, 5)
ZEROED_STRETCH = bytes(39)  # as in nal.h
HEADER_BYTES = 24  # a slice header up to bottom_field_flag


class FieldPairs(PacketFollower):
    """Follows a stream's packets. FFmpeg's demuxers may give each field a packet of its own."""

    def __init__(self, extradata: bytes | None) -> None:
        self.parameter_sets = H264Sets()
        self.rate: Fraction | None = None
        self.has_picture = self.is_broken = False
        self._first_field: tuple[int, int] | None = None  # its frame_num and bottom_field_flag
        self._length_size, units = read_configuration("h264", extradata)
        self.continues_frame(units)

    def continues_frame(self, packet: bytes) -> bool:
        """Whether the packet opens with the second field of the frame in the packet before."""
        seconds = []
        self.is_broken = False
        self.parameter_sets.expect(packet, self._length_size)
        for nal in nal_units(packet, self._length_size):
            if len(nal) == 1:
                continue
            self.is_broken |= nal[0] & 31 in SLICE_UNITS and ZEROED_STRETCH in nal
            if nal[0] & 31 in (NAL_SEI, NAL_SPS, NAL_PPS):
                self.parameter_sets.store(nal)
            # A first bit of 1 is a first_mb_in_slice of 0, which opens a picture.
            elif nal[0] & 31 in SLICE_UNITS and nal[1] & 0x80:
                with suppress(BadSyntaxError):
                    seconds.append(self._is_second_field(self._read_field(nal)))
        self.has_picture = bool(seconds)
        return self.has_picture and seconds[0]

    def facts(self) -> StreamFacts:
        return self.parameter_sets.facts()

    def _is_second_field(self, field: tuple[int, int] | None) -> bool:
        is_second = field is not None and self._first_field == (field[0], 1 - field[1])
        self._first_field = None if is_second else field
        return is_second

    def _read_field(self, nal: bytes) -> tuple[int, int] | None:
        """7.3.3. None for a frame."""
        syntax = Syntax(unescape(nal[:HEADER_BYTES]))
        syntax.ue("first_mb_in_slice")
        syntax.ue("slice_type")
        sets, pps_id = self.parameter_sets, syntax.ue("pic_parameter_set_id")
        if sets.first is None:
            with suppress(SwitchingError):
                sets.activate(pps_id)
        sps = sets.sps_for(pps_id)
        self.rate = frame_rate(sps or {})
        if sps is None or sps["frame_mbs_only_flag"]:
            return None
        if sps.get("separate_colour_plane_flag") and syntax.u("colour_plane_id", 2):
            raise BadSyntaxError("only the first colour plane opens a picture")
        frame_num = syntax.u("frame_num", sps["log2_max_frame_num_minus4"] + 4)
        if not syntax.flag("field_pic_flag"):
            return None
        return frame_num, syntax.flag("bottom_field_flag")
