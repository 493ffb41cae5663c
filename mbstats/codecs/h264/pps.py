"""The picture parameter set (7.3.2.2)."""

from collections.abc import Mapping
from contextlib import suppress

from mbstats.codecs.h264.scaling import read_scaling_lists
from mbstats.codecs.h264.sps import size_in_mbs
from mbstats.codecs.syntax import BadSyntaxError, Fields, Syntax, unescape

PROFILES_WITHOUT_EXTENSION = {66, 77, 88}


def pps_ids(nal: bytes) -> tuple[int, int]:
    """Its own id, and that of its sequence parameter set."""
    return _read_ids(Syntax(unescape(nal)))


def _read_ids(syntax: Syntax) -> tuple[int, int]:
    return syntax.ue("pic_parameter_set_id", 255), syntax.ue("seq_parameter_set_id", 31)


def read_pps(nal: bytes, sequence_sets: Mapping[int, Fields]) -> Fields:
    syntax = Syntax(unescape(nal))
    _, sps_id = _read_ids(syntax)
    if sps_id not in sequence_sets:
        raise BadSyntaxError(f"its sequence parameter set, {sps_id}, is missing")
    sps = sequence_sets[sps_id]
    syntax.flag("entropy_coding_mode_flag")
    syntax.flag("bottom_field_pic_order_in_frame_present_flag")
    if groups_minus1 := syntax.ue("num_slice_groups_minus1", 7):
        _read_slice_groups(syntax, groups_minus1, sps)
    syntax.ue("num_ref_idx_l0_default_active_minus1", 31)
    syntax.ue("num_ref_idx_l1_default_active_minus1", 31)
    syntax.flag("weighted_pred_flag")
    syntax.u("weighted_bipred_idc", 2, 2)
    syntax.se("pic_init_qp_minus26", -62, 25)
    syntax.se("pic_init_qs_minus26")
    syntax.se("chroma_qp_index_offset", -12, 12)
    syntax.flag("deblocking_filter_control_present_flag")
    syntax.flag("constrained_intra_pred_flag")
    syntax.flag("redundant_pic_cnt_present_flag")
    if syntax.more_rbsp_data() and not _forbids_extension(sps):
        with suppress(BadSyntaxError):
            _read_extension(syntax, sps)
    return syntax.fields


def _forbids_extension(sps: Fields) -> bool:
    """Some encoders of these profiles leave junk where the High profiles go on."""
    constrained = any(sps[f"constraint_set{index}_flag"] for index in range(3))
    return constrained and sps["profile_idc"] in PROFILES_WITHOUT_EXTENSION


def _read_extension(syntax: Syntax, sps: Fields) -> None:
    lists_8x8 = syntax.flag("transform_8x8_mode_flag") * (
        6 if sps.get("chroma_format_idc") == 3 else 2
    )
    if syntax.flag("pic_scaling_matrix_present_flag"):
        read_scaling_lists(syntax, "pic", 6 + lists_8x8)
    syntax.se("second_chroma_qp_index_offset", -12, 12)


def map_units(sps: Fields) -> int:
    return size_in_mbs(sps)[0] * int(sps["pic_height_in_map_units_minus1"] + 1)


def _read_slice_groups(syntax: Syntax, groups_minus1: int, sps: Fields) -> None:
    last_unit = map_units(sps) - 1
    map_type = syntax.ue("slice_group_map_type", 6)
    if map_type == 0:
        for _ in range(groups_minus1 + 1):
            syntax.ue("run_length_minus1[]", last_unit)
    elif map_type == 2:
        for _ in range(groups_minus1):
            syntax.ue("top_left[]", last_unit)
            syntax.ue("bottom_right[]", last_unit)
    elif map_type in (3, 4, 5):
        syntax.flag("slice_group_change_direction_flag")
        syntax.ue("slice_group_change_rate_minus1", last_unit)
    elif map_type == 6:
        count = syntax.ue("pic_size_in_map_units_minus1", last_unit) + 1
        syntax.table("slice_group_id", count, groups_minus1)
