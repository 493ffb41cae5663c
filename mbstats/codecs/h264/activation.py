"""Keeps a stream's parameter sets, and hands the core the pair that a slice asks for."""

import re
import struct
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from mbstats.base.inputs import is_too_large, size_limit
from mbstats.codecs.h264 import sei
from mbstats.codecs.h264.pps import pps_ids, read_pps
from mbstats.codecs.h264.scaling import luma_dc_weights
from mbstats.codecs.h264.slice_groups import fixed_slice_group_map
from mbstats.codecs.h264.sps import frame_rate, read_sps, size_in_mbs, timing_delay_bits
from mbstats.codecs.nal import START_CODE, is_well_framed
from mbstats.codecs.protocol import PastLimitError, StreamFacts
from mbstats.codecs.syntax import BadSyntaxError, Fields

NAL_SEI, NAL_SPS, NAL_PPS = 6, 7, 8
EXTENDED_PROFILE = 88
MAX_SET_BYTES = 128 * 1024  # holds an explicit slice group map of the largest frame
# A few bytes can switch to other sets, and each switch copies them with their slice group map.
USUAL_SWITCH_BYTES = 4096  # more than any set with no map, or the map of a 720p picture
MAX_SWITCHED_BYTES = 32 * 2**20  # of the larger ones, in a whole stream
FIRST_STANDARD_X264 = 151
NO_FMO = "FFmpeg cannot decode slice groups (FMO), so its pixels cannot be read"
REMEMBERED = 1024  # distinct sets, and sequences; so an endless stream takes bounded memory


class SwitchingError(PastLimitError):
    """A stream is past MAX_SWITCHED_BYTES."""


@dataclass(frozen=True)
class EncoderNote:
    """What an encoder wrote of itself."""

    text: str
    x264_build: int | None
    nal: bytes

    @property
    def is_old_x264(self) -> bool:
        return self.x264_build is not None and 0 < self.x264_build < FIRST_STANDARD_X264


_read_sps = lru_cache(REMEMBERED)(read_sps)
_pps_ids = lru_cache(REMEMBERED)(pps_ids)


@lru_cache(REMEMBERED)
def _read_pps(nal: bytes, sps_nal: bytes) -> Fields:
    sps = _read_sps(sps_nal)
    return read_pps(nal, {sps["seq_parameter_set_id"]: sps})


class ParameterSets:
    """The host of a `_core.Sequence`.

    An MP4 states its sets once, so garbage that took the place of one would cost all the rest.
    Hence a set is replaced only from a well-framed packet, and only by one that can be read.
    """

    def __init__(self) -> None:
        self._unchecked: tuple[Any, int] | None = None
        self._is_well_framed = True
        self.encoder: EncoderNote | None = None
        self.complaint: str | None = None  # why the latest unusable set was so
        self.oversize: str | None = None  # that complaint, if it was ever of a picture's size
        self.first: tuple[Fields, Fields] | None = None  # the sets that the first slice used
        self.sps_by_serial: dict[int, Fields] = {}
        self._serials = self._switched_bytes = 0
        self._units: dict[tuple[int, int], bytes] = {}
        self._proven: dict[int, bytes] = {}  # the picture parameter sets that were last in use

    def facts(self) -> StreamFacts:
        sps, pps = self.first or ({}, {})
        return StreamFacts(
            is_readable=self.first is not None,
            frame_rate=frame_rate(sps),
            encoder_note=self.encoder.text if self.encoder else "",
            is_lossless=bool(sps.get("qpprime_y_zero_transform_bypass_flag")),
            may_decline=sps.get("profile_idc") == EXTENDED_PROFILE,
            undecodable=NO_FMO if pps.get("num_slice_groups_minus1") else None,
            complaint=self.complaint,
            oversize=self.oversize,
        )

    def expect(self, packet: Any, length_size: int) -> None:
        """The next units come from these bytes, which are looked at only if a set changes."""
        self._unchecked = packet, length_size

    def _may_replace(self) -> bool:
        if self._unchecked is not None:
            (packet, length_size), self._unchecked = self._unchecked, None
            self._is_well_framed = length_size == 0 or is_well_framed(bytes(packet), length_size)
        return self._is_well_framed

    def store(self, nal: bytes) -> bool:
        """Takes a parameter set or SEI unit. Returns whether it changes how slices are read."""
        nal_unit_type = nal[0] & 31
        nal = nal[:MAX_SET_BYTES]
        if nal_unit_type == NAL_SEI:
            return self._note_encoder(nal)
        try:
            is_sps = nal_unit_type == NAL_SPS
            key = (
                nal_unit_type,
                _read_sps(nal)["seq_parameter_set_id"] if is_sps else _pps_ids(nal)[0],
            )
        except BadSyntaxError as error:
            self.complaint = f"a parameter set is damaged: {error}"
            return False
        if key in self._units and (self._units[key] == nal or not self._may_replace()):
            return False
        self._units[key] = nal
        return True

    def _note_encoder(self, nal: bytes) -> bool:
        if self.encoder is not None and b"x264 - core" not in nal:
            return False
        was_old = self.encoder is not None and self.encoder.is_old_x264
        for kind, payload in sei.payloads(nal):
            if kind == sei.USER_DATA_UNREGISTERED and (text := sei.user_text(payload)):
                build = re.match(r"x264 - core (\d{1,6})", text)
                self.encoder = EncoderNote(text, int(build[1]) if build else None, nal)
                return self.encoder.is_old_x264 != was_old
        return False

    def sequence_sets(self) -> dict[int, Fields]:
        return {key: _read_sps(nal) for (kind, key), nal in self._units.items() if kind == NAL_SPS}

    def sps_for(self, pic_parameter_set_id: int) -> Fields | None:
        """The sequence parameter set behind a picture parameter set, if both have come."""
        units = self._pair(pic_parameter_set_id)
        return None if units is None else _read_sps(units[0])

    def _pair(self, pic_parameter_set_id: int) -> tuple[bytes, bytes] | None:
        pps_nal = self._units.get((NAL_PPS, pic_parameter_set_id))
        sps_nal = pps_nal and self._units.get((NAL_SPS, _pps_ids(pps_nal)[1]))
        return (sps_nal, pps_nal) if sps_nal and pps_nal else None

    def activate(self, pic_parameter_set_id: int) -> tuple[bytes, bytes, bytes] | None:
        """The core's fields, the slice group map, and the NAL units that a decoder needs."""
        key, proven = (NAL_PPS, pic_parameter_set_id), self._proven.get(pic_parameter_set_id)
        activated = self._activate(pic_parameter_set_id)
        if activated is not None:
            self._proven[pic_parameter_set_id] = self._units[key]
        elif proven is not None and proven != (latest := self._units[key]):
            self._units[key] = proven
            activated = self._activate(pic_parameter_set_id)
            if activated is None:
                self._units[key] = latest
        return activated

    def _activate(self, pic_parameter_set_id: int) -> tuple[bytes, bytes, bytes] | None:
        if (pair := self._pair(pic_parameter_set_id)) is None:
            return None
        sps_nal, pps_nal = pair
        sps = _read_sps(sps_nal)
        width, height = (16 * side for side in size_in_mbs(sps))
        if is_too_large(width, height):
            self.complaint = self.oversize = size_limit(width, height)
            return None
        self._charge(len(sps_nal) + len(pps_nal))
        try:
            pps = _read_pps(pps_nal, sps_nal)
        except BadSyntaxError as error:
            self.complaint = f"a picture parameter set is damaged: {error}"
            return None
        self.first = self.first or (sps, pps)
        units = [sps_nal, pps_nal]
        is_old_x264 = self.encoder is not None and self.encoder.is_old_x264
        if self.encoder is not None and is_old_x264:  # FFmpeg needs to know it too
            units.append(self.encoder.nal)
        group_map = fixed_slice_group_map(sps, pps)
        self._charge(len(group_map) + sum(map(len, units[2:])))
        packed = pack_fields(self._serial_of(sps), is_old_x264, sps, pps)
        return packed, group_map, b"".join(START_CODE + unit for unit in units)

    def _charge(self, size: int) -> None:
        self._switched_bytes += size if size > USUAL_SWITCH_BYTES else 0
        if self._switched_bytes > MAX_SWITCHED_BYTES:
            raise SwitchingError(
                f"it switches through more than {MAX_SWITCHED_BYTES >> 20} MiB of large "
                "parameter sets and slice group maps"
            )

    def _serial_of(self, sps: Fields) -> int:
        if self.sps_by_serial.get(self._serials) != sps:
            self._serials += 1
            self.sps_by_serial[self._serials] = sps
            self.sps_by_serial.pop(self._serials - REMEMBERED, None)
        return self._serials


def pack_fields(serial: int, is_old_x264: bool, sps: Fields, pps: Fields) -> bytes:
    """A `ParameterFields` of parameters.h."""
    cycle = sps.get("offset_for_ref_frame", [])
    values = [
        serial,
        sps["profile_idc"] == EXTENDED_PROFILE,
        is_old_x264,
        sps.get("chroma_format_idc", 1),
        sps.get("separate_colour_plane_flag", 0),
        sps.get("bit_depth_luma_minus8", 0) + 8,
        sps.get("bit_depth_chroma_minus8", 0) + 8,
        sps.get("qpprime_y_zero_transform_bypass_flag", 0),
        sps["log2_max_frame_num_minus4"] + 4,
        sps["pic_order_cnt_type"],
        sps.get("log2_max_pic_order_cnt_lsb_minus4", 0) + 4,
        sps.get("delta_pic_order_always_zero_flag", 0),
        sps.get("offset_for_non_ref_pic", 0),
        sps.get("offset_for_top_to_bottom_field", 0),
        len(cycle),
        sps["max_num_ref_frames"],
        sps["gaps_in_frame_num_value_allowed_flag"],
        *size_in_mbs(sps),
        sps["frame_mbs_only_flag"],
        sps.get("mb_adaptive_frame_field_flag", 0),
        sps["direct_8x8_inference_flag"],
        sps.get("pic_struct_present_flag", 0),
        sum(timing_delay_bits(sps)),
        pps["entropy_coding_mode_flag"],
        pps["bottom_field_pic_order_in_frame_present_flag"],
        pps["num_slice_groups_minus1"] + 1,
        pps.get("slice_group_map_type", 0),
        pps.get("slice_group_change_direction_flag", 0),
        pps.get("slice_group_change_rate_minus1", 0) + 1,
        pps["weighted_pred_flag"],
        pps["weighted_bipred_idc"],
        pps["pic_init_qp_minus26"] + 26,
        pps["deblocking_filter_control_present_flag"],
        pps["redundant_pic_cnt_present_flag"],
        pps.get("transform_8x8_mode_flag", 0),
        pps["num_ref_idx_l0_default_active_minus1"] + 1,
        pps["num_ref_idx_l1_default_active_minus1"] + 1,
        *luma_dc_weights(sps, pps),
        *cycle,
        *[0] * (255 - len(cycle)),
    ]
    return struct.pack(f"={len(values)}i", *values)
