"""H.264's parameter sets, as the core wants them."""

import re
import struct
from fractions import Fraction
from functools import lru_cache

from mbstats.codecs.h264.pps import pps_ids, read_pps
from mbstats.codecs.h264.scaling import luma_dc_weights
from mbstats.codecs.h264.slice_groups import fixed_slice_group_map
from mbstats.codecs.h264.sps import crop, frame_rate, read_sps, size_in_mbs, timing_delay_bits
from mbstats.codecs.nal import START_CODE
from mbstats.codecs.parameter_sets import REMEMBERED, Activated, ParameterSets
from mbstats.codecs.protocol import Crop, StreamFacts
from mbstats.codecs.sei import first_user_text
from mbstats.codecs.syntax import Fields, unescape

NAL_SEI, NAL_SPS, NAL_PPS = 6, 7, 8
EXTENDED_PROFILE = 88
FIRST_STANDARD_X264 = 151
NO_FMO = "FFmpeg cannot decode slice groups (FMO), so its pixels cannot be read"

_read_sps = lru_cache(REMEMBERED)(read_sps)
_pps_ids = lru_cache(REMEMBERED)(pps_ids)


@lru_cache(REMEMBERED)
def _read_pps(nal: bytes, sps_nal: bytes) -> Fields:
    sps = _read_sps(sps_nal)
    return read_pps(nal, {sps["seq_parameter_set_id"]: sps})


class H264Sets(ParameterSets):
    codec = "h264"
    sps_type, pps_type, sei_type = NAL_SPS, NAL_PPS, NAL_SEI
    _old_x264_unit: bytes | None = None  # the SEI in which such an encoder names itself

    def unit_type(self, nal: bytes) -> int:
        return nal[0] & 31

    def read_sps(self, nal: bytes) -> Fields:
        return _read_sps(nal)

    def read_pps(self, nal: bytes, sps_nal: bytes) -> Fields:
        return _read_pps(nal, sps_nal)

    def crop(self, sps: Fields) -> Crop:
        return Crop(size_in_mbs(sps), crop(sps))

    def frame_rate(self, sps: Fields) -> Fraction | None:
        return frame_rate(sps)

    def facts(self) -> StreamFacts:
        sps, pps = self.first or ({}, {})
        facts = super().facts()
        return facts._replace(
            is_lossless=bool(sps.get("qpprime_y_zero_transform_bypass_flag")),
            may_decline=sps.get("profile_idc") == EXTENDED_PROFILE,
            undecodable=NO_FMO if pps.get("num_slice_groups_minus1") else None,
        )

    def _set_id(self, nal: bytes) -> int:
        is_sps = self.unit_type(nal) == NAL_SPS
        return int(_read_sps(nal)["seq_parameter_set_id"]) if is_sps else _pps_ids(nal)[0]

    def _sps_id(self, pps_nal: bytes) -> int:
        return _pps_ids(pps_nal)[1]

    def _note_encoder(self, nal: bytes) -> bool:
        if self.encoder_note and b"x264 - core" not in nal:
            return False
        if (text := first_user_text(unescape(nal))) is None:
            return False
        build = re.match(r"x264 - core (\d{1,6})", text)
        was_old = self._old_x264_unit is not None
        is_old = build is not None and 0 < int(build[1]) < FIRST_STANDARD_X264
        self.encoder_note, self._old_x264_unit = text, nal if is_old else None
        return is_old != was_old

    def _pack(self, sps_nal: bytes, pps_nal: bytes) -> Activated:
        sps, pps = _read_sps(sps_nal), _read_pps(pps_nal, sps_nal)
        notes = [self._old_x264_unit] if self._old_x264_unit else []  # FFmpeg needs to know it too
        group_map = fixed_slice_group_map(sps, pps)
        self._charge(len(group_map) + sum(map(len, notes)))
        packed = pack_fields(self._serial_of(sps), bool(notes), sps, pps)
        return packed, group_map, b"".join(START_CODE + unit for unit in (sps_nal, pps_nal, *notes))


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
