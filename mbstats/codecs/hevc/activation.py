"""HEVC's parameter sets, as the core wants them."""

import re
import struct
from fractions import Fraction
from functools import lru_cache

from mbstats.codecs.hevc.pps import MOST_TILES_A_SIDE, pps_ids, read_pps, tile_bounds
from mbstats.codecs.hevc.reference_sets import MOST_PICTURES
from mbstats.codecs.hevc.scaling import luma_dc_weights
from mbstats.codecs.hevc.sps import (
    HEADER_BYTES,
    coded_size,
    crop,
    frame_rate,
    log2_ctb_size,
    read_sps,
    read_vps,
)
from mbstats.codecs.nal import START_CODE
from mbstats.codecs.parameter_sets import REMEMBERED, Activated, ParameterSets
from mbstats.codecs.protocol import Crop, DeclinedError, StreamFacts
from mbstats.codecs.sei import first_user_text
from mbstats.codecs.syntax import Fields, unescape

NAL_VPS, NAL_SPS, NAL_PPS, NAL_PREFIX_SEI = 32, 33, 34, 39
MOST_LONG_TERM_CANDIDATES = 32
MOST_DECODED_BITS = 12
TOO_DEEP = f"FFmpeg decodes HEVC up to {MOST_DECODED_BITS} bits, so its pixels cannot be read"

# The flags that ParameterFields lists under their own names.
SPS_TOOLS = (
    *("sps_temporal_mvp_enabled_flag", "transform_skip_context_enabled_flag"),
    *("implicit_rdpcm_enabled_flag", "explicit_rdpcm_enabled_flag"),
    *("extended_precision_processing_flag", "high_precision_offsets_enabled_flag"),
    *("persistent_rice_adaptation_enabled_flag", "cabac_bypass_alignment_enabled_flag"),
)
PPS_TOOLS = (
    *("dependent_slice_segments_enabled_flag", "output_flag_present_flag"),
    *("num_extra_slice_header_bits", "sign_data_hiding_enabled_flag", "cabac_init_present_flag"),
    *("cu_qp_delta_enabled_flag", "pps_slice_chroma_qp_offsets_present_flag"),
    *("weighted_pred_flag", "weighted_bipred_flag", "transquant_bypass_enabled_flag"),
    *("tiles_enabled_flag", "entropy_coding_sync_enabled_flag"),
    *("pps_loop_filter_across_slices_enabled_flag", "deblocking_filter_override_enabled_flag"),
    *("pps_deblocking_filter_disabled_flag", "lists_modification_present_flag"),
    *("slice_segment_header_extension_present_flag", "cross_component_prediction_enabled_flag"),
    *("chroma_qp_offset_list_enabled_flag", "chroma_qp_offset_list_len_minus1"),
)

_read_vps = lru_cache(REMEMBERED)(read_vps)
_read_sps = lru_cache(REMEMBERED)(read_sps)
_pps_ids = lru_cache(REMEMBERED)(pps_ids)


@lru_cache(REMEMBERED)
def _read_pps(nal: bytes, sps_nal: bytes) -> Fields:
    return read_pps(nal, _read_sps(sps_nal))


class HevcSets(ParameterSets):
    codec = "hevc"
    sps_type, pps_type, sei_type = NAL_SPS, NAL_PPS, NAL_PREFIX_SEI

    def unit_type(self, nal: bytes) -> int:
        return nal[0] >> 1 & 63

    def read_sps(self, nal: bytes) -> Fields:
        return _read_sps(nal)

    def read_pps(self, nal: bytes, sps_nal: bytes) -> Fields:
        return _read_pps(nal, sps_nal)

    def crop(self, sps: Fields) -> Crop:
        """A picture may end inside a macroblock of the grid; the rest counts as hidden."""
        width, height = coded_size(sps)
        left, right, top, bottom = crop(sps)
        hidden = (left, right + -width % 16, top, bottom + -height % 16)
        return Crop((-(-width // 16), -(-height // 16)), hidden)

    def frame_rate(self, sps: Fields) -> Fraction | None:
        vps_nal = self._vps_of(sps)
        return (frame_rate(_read_vps(vps_nal), "vps") if vps_nal else None) or frame_rate(
            sps, "vui"
        )

    def facts(self) -> StreamFacts:
        sps, pps = self.first or ({}, {})
        facts = super().facts()
        # Only x265 says whether every unit bypasses the transform, or just may.
        is_mixed = re.search(r"\bno-lossless\b", self.encoder_note)
        is_deep = sps.get("bit_depth_luma_minus8", 0) + 8 > MOST_DECODED_BITS
        return facts._replace(
            is_lossless=bool(pps.get("transquant_bypass_enabled_flag")) and not is_mixed,
            is_field_sequence=bool(sps.get("field_seq_flag")),
            undecodable=TOO_DEEP if is_deep else None,
        )

    def _vps_of(self, sps: Fields) -> bytes | None:
        return self._units.get((NAL_VPS, sps.get("sps_video_parameter_set_id", -1)))

    def _set_id(self, nal: bytes) -> int:
        if self.unit_type(nal) == NAL_VPS:
            return int(_read_vps(nal)["vps_video_parameter_set_id"])
        is_sps = self.unit_type(nal) == NAL_SPS
        return int(_read_sps(nal)["sps_seq_parameter_set_id"]) if is_sps else _pps_ids(nal)[0]

    def _sps_id(self, pps_nal: bytes) -> int:
        return _pps_ids(pps_nal)[1]

    def _note_encoder(self, nal: bytes) -> bool:
        self.encoder_note = self.encoder_note or first_user_text(unescape(nal, HEADER_BYTES)) or ""
        return False

    def _pack(self, sps_nal: bytes, pps_nal: bytes) -> Activated:
        sps, pps = _read_sps(sps_nal), _read_pps(pps_nal, sps_nal)
        if feature := _declined_feature(sps, pps):
            raise DeclinedError(feature)
        vps_nal = self._vps_of(sps) or b""
        self._charge(len(vps_nal))
        sets = (_of_base_layer(vps_nal), sps_nal, pps_nal)
        units = b"".join(START_CODE + unit for unit in sets if unit)
        return pack_fields(self._serial_of(sps), sps, pps), _pack_short_term_sets(sps), units


def _of_base_layer(vps_nal: bytes) -> bytes:
    """With vps_max_layers_minus1 at 0, as FFmpeg refuses some accounts of the other layers."""
    if len(vps_nal) < 4:
        return vps_nal
    return vps_nal[:2] + bytes([vps_nal[2] & 0xFC, vps_nal[3] & 0x0F]) + vps_nal[4:]


def _declined_feature(sps: Fields, pps: Fields) -> str | None:
    if sps.get("sps_scc_extension_flag") or pps.get("pps_scc_extension_flag"):
        return "screen content coding"
    return "separate colour planes" if sps.get("separate_colour_plane_flag") else None


def _integers(values: list[int]) -> bytes:
    return struct.pack(f"={len(values)}i", *values)


def _padded(values: list[int], count: int, filler: int = 0) -> list[int]:
    return values + [filler] * (count - len(values))


def _pack_short_term_sets(sps: Fields) -> bytes:
    """An array of the `ShortTermSet` of parameters.h."""
    values = []
    for pictures in sps["short_term_ref_pic_sets"]:
        deltas, used = [delta for delta, _ in pictures], [used for _, used in pictures]
        values += [len(pictures), *_padded(deltas, MOST_PICTURES), *_padded(used, MOST_PICTURES)]
    return _integers(values)


def pack_fields(serial: int, sps: Fields, pps: Fields) -> bytes:
    """A `ParameterFields` of parameters.h."""
    log2_ctb = log2_ctb_size(sps)
    log2_min_tb = sps["log2_min_luma_transform_block_size_minus2"] + 2
    log2_min_pcm = sps.get("log2_min_pcm_luma_coding_block_size_minus3", 0) + 3
    log2_max_pcm = log2_min_pcm + sps.get("log2_diff_max_min_pcm_luma_coding_block_size", 0)
    log2_max_skip = pps.get("log2_max_transform_skip_block_size_minus2", 0) + 2
    columns, rows = tile_bounds(sps, pps)
    values = [
        serial,
        sps["sps_max_sub_layers_minus1"],
        sps["sps_max_num_reorder_pics"][-1],
        sps["chroma_format_idc"],
        *coded_size(sps),
        sps["bit_depth_luma_minus8"] + 8,
        sps["bit_depth_chroma_minus8"] + 8,
        sps["log2_max_pic_order_cnt_lsb_minus4"] + 4,
        sps["log2_min_luma_coding_block_size_minus3"] + 3,
        log2_ctb,
        log2_min_tb,
        log2_min_tb + sps["log2_diff_max_min_luma_transform_block_size"],
        sps["max_transform_hierarchy_depth_inter"],
        sps["max_transform_hierarchy_depth_intra"],
        sps["amp_enabled_flag"],
        sps["sample_adaptive_offset_enabled_flag"],
        sps.get("pcm_sample_bit_depth_luma_minus1", 0) + 1,
        sps.get("pcm_sample_bit_depth_chroma_minus1", 0) + 1,
        log2_min_pcm,
        log2_max_pcm if sps["pcm_enabled_flag"] else 0,
        sps["num_short_term_ref_pic_sets"],
        sps["long_term_ref_pics_present_flag"],
        sps.get("num_long_term_ref_pics_sps", 0),
        *(sps.get(name, 0) for name in SPS_TOOLS),
        *(pps.get(name, 0) for name in PPS_TOOLS),
        pps["num_ref_idx_l0_default_active_minus1"] + 1,
        pps["num_ref_idx_l1_default_active_minus1"] + 1,
        pps["init_qp_minus26"] + 26,
        log2_ctb - pps.get("diff_cu_qp_delta_depth", 0),
        log2_ctb - pps.get("diff_cu_chroma_qp_offset_depth", 0),
        pps["log2_parallel_merge_level_minus2"] + 2,
        log2_max_skip if pps["transform_skip_enabled_flag"] else 0,
        *luma_dc_weights(sps, pps),
        *_padded(columns, MOST_TILES_A_SIDE + 1, columns[-1]),
        *_padded(rows, MOST_TILES_A_SIDE + 1, rows[-1]),
        *_padded(sps.get("lt_ref_pic_poc_lsb_sps", []), MOST_LONG_TERM_CANDIDATES),
        *_padded(sps.get("used_by_curr_pic_lt_sps_flag", []), MOST_LONG_TERM_CANDIDATES),
    ]
    return _integers(values)
