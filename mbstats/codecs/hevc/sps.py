"""The video and sequence parameter sets (7.3.2.1, 7.3.2.2), and the VUI (E.2)."""

from contextlib import suppress
from fractions import Fraction

from mbstats.codecs.hevc.reference_sets import read_short_term_sets
from mbstats.codecs.hevc.scaling import read_scaling_list_data
from mbstats.codecs.syntax import BadSyntaxError, Fields, Syntax, unescape
from mbstats.codecs.vui import read_picture_description, stated_rate

HEADER_BYTES = 2  # of a NAL unit
SIDES = ("left", "right", "top", "bottom")
EXTENSIONS = ("range_extension", "multilayer_extension", "3d_extension", "scc_extension")
RANGE_EXTENSION_FLAGS = (
    "transform_skip_rotation_enabled_flag",
    "transform_skip_context_enabled_flag",
    "implicit_rdpcm_enabled_flag",
    "explicit_rdpcm_enabled_flag",
    "extended_precision_processing_flag",
    "intra_smoothing_disabled_flag",
    "high_precision_offsets_enabled_flag",
    "persistent_rice_adaptation_enabled_flag",
    "cabac_bypass_alignment_enabled_flag",
)


def read_vps(nal: bytes) -> Fields:
    """Up to its timing, which stands in where the VUI has none."""
    syntax = Syntax(unescape(nal, HEADER_BYTES))
    syntax.u("vps_video_parameter_set_id", 4)
    with suppress(BadSyntaxError):  # no slice depends on the rest
        syntax.flag("vps_base_layer_internal_flag")
        syntax.flag("vps_base_layer_available_flag")
        syntax.u("vps_max_layers_minus1", 6)
        sub_layers = syntax.u("vps_max_sub_layers_minus1", 3, 6) + 1
        syntax.flag("vps_temporal_id_nesting_flag")
        syntax.skip("vps_reserved_0xffff_16bits", 16)
        _read_profile_tier_level(syntax, sub_layers)
        _read_buffering(syntax, "vps", sub_layers)
        layers = syntax.u("vps_max_layer_id", 6) + 1
        syntax.skip("layer_id_included_flag", layers * syntax.ue("vps_num_layer_sets_minus1", 1023))
        if syntax.flag("vps_timing_info_present_flag"):
            syntax.u("vps_num_units_in_tick", 32)
            syntax.u("vps_time_scale", 32)
    return syntax.fields


def read_sps(nal: bytes) -> Fields:
    syntax = Syntax(unescape(nal, HEADER_BYTES))
    syntax.u("sps_video_parameter_set_id", 4)
    sub_layers = syntax.u("sps_max_sub_layers_minus1", 3, 6) + 1
    syntax.flag("sps_temporal_id_nesting_flag")
    _read_profile_tier_level(syntax, sub_layers)
    syntax.ue("sps_seq_parameter_set_id", 15)
    _read_format(syntax)
    syntax.ue("log2_max_pic_order_cnt_lsb_minus4", 12)
    _read_buffering(syntax, "sps", sub_layers)
    _read_block_sizes(syntax)
    if syntax.flag("scaling_list_enabled_flag") and syntax.flag(
        "sps_scaling_list_data_present_flag"
    ):
        read_scaling_list_data(syntax)
    syntax.flag("amp_enabled_flag")
    syntax.flag("sample_adaptive_offset_enabled_flag")
    if syntax.flag("pcm_enabled_flag"):
        _read_pcm(syntax)
    read_short_term_sets(syntax)
    if syntax.flag("long_term_ref_pics_present_flag"):
        for _ in range(syntax.ue("num_long_term_ref_pics_sps", 32)):
            bits = syntax.fields["log2_max_pic_order_cnt_lsb_minus4"] + 4
            syntax.u("lt_ref_pic_poc_lsb_sps[]", bits)
            syntax.flag("used_by_curr_pic_lt_sps_flag[]")
    syntax.flag("sps_temporal_mvp_enabled_flag")
    syntax.flag("strong_intra_smoothing_enabled_flag")
    # Real encoders cut the VUI short, or write a draft's; their profiles have no extensions.
    with suppress(BadSyntaxError):
        if syntax.flag("vui_parameters_present_flag"):
            _read_vui(syntax, sub_layers)
        if read_extension_flags(syntax, "sps", syntax.fields):
            for name in RANGE_EXTENSION_FLAGS:
                syntax.flag(name)
    return syntax.fields


def read_extension_flags(syntax: Syntax, prefix: str, sps: Fields) -> bool:
    """Returns whether a range extension follows. The first profiles ignore what does (A.3.2)."""
    if not syntax.flag(f"{prefix}_extension_present_flag") or sps["general_profile_idc"] in (
        1,
        2,
        3,
    ):
        return False
    flags = [syntax.flag(f"{prefix}_{name}_flag") for name in EXTENSIONS]
    syntax.u(f"{prefix}_extension_4bits", 4)
    return bool(flags[0])


def _read_profile_tier_level(syntax: Syntax, sub_layers: int) -> None:
    """7.3.3"""
    syntax.u("general_profile_space", 2)
    syntax.flag("general_tier_flag")
    syntax.u("general_profile_idc", 5)
    syntax.u("general_profile_compatibility_flags", 32)
    for name in ("progressive_source", "interlaced_source", "non_packed_constraint"):
        syntax.flag(f"general_{name}_flag")
    syntax.flag("general_frame_only_constraint_flag")
    syntax.skip("the general constraint flags", 44)
    syntax.u("general_level_idc", 8)
    bits = 0 if sub_layers == 1 else 2 * (9 - sub_layers)
    for _ in range(sub_layers - 1):
        bits += 88 * syntax.flag("sub_layer_profile_present_flag[]")
        bits += 8 * syntax.flag("sub_layer_level_present_flag[]")
    syntax.skip("the profiles of the sub-layers", bits)


def _read_format(syntax: Syntax) -> None:
    if syntax.ue("chroma_format_idc", 3) == 3:
        syntax.flag("separate_colour_plane_flag")
    syntax.ue("pic_width_in_luma_samples")
    syntax.ue("pic_height_in_luma_samples")
    if syntax.flag("conformance_window_flag"):
        for side in SIDES:
            syntax.ue(f"conf_win_{side}_offset")
    syntax.ue("bit_depth_luma_minus8", 8)
    syntax.ue("bit_depth_chroma_minus8", 8)


def _read_buffering(syntax: Syntax, prefix: str, sub_layers: int) -> None:
    for _ in range(
        sub_layers if syntax.flag(f"{prefix}_sub_layer_ordering_info_present_flag") else 1
    ):
        syntax.ue(f"{prefix}_max_dec_pic_buffering_minus1[]", 15)
        syntax.ue(f"{prefix}_max_num_reorder_pics[]", 15)
        syntax.ue(f"{prefix}_max_latency_increase_plus1[]")


def _read_block_sizes(syntax: Syntax) -> None:
    smallest = syntax.ue("log2_min_luma_coding_block_size_minus3", 3) + 3
    largest = smallest + syntax.ue("log2_diff_max_min_luma_coding_block_size", 6 - smallest)
    transform = syntax.ue("log2_min_luma_transform_block_size_minus2", smallest - 3) + 2
    syntax.ue("log2_diff_max_min_luma_transform_block_size", min(largest, 5) - transform)
    syntax.ue("max_transform_hierarchy_depth_inter", largest - transform)
    syntax.ue("max_transform_hierarchy_depth_intra", largest - transform)
    if largest < 4:
        raise BadSyntaxError("its coding tree blocks are smaller than 16x16")
    if any(side == 0 or side % 2**smallest for side in coded_size(syntax.fields)):
        raise BadSyntaxError("its picture is no whole number of coding blocks")


def _read_pcm(syntax: Syntax) -> None:
    syntax.u("pcm_sample_bit_depth_luma_minus1", 4)
    syntax.u("pcm_sample_bit_depth_chroma_minus1", 4)
    syntax.ue("log2_min_pcm_luma_coding_block_size_minus3", 2)
    syntax.ue("log2_diff_max_min_pcm_luma_coding_block_size", 2)
    syntax.flag("pcm_loop_filter_disabled_flag")


def _read_vui(syntax: Syntax, sub_layers: int) -> None:
    read_picture_description(syntax)
    syntax.flag("neutral_chroma_indication_flag")
    syntax.flag("field_seq_flag")
    syntax.flag("frame_field_info_present_flag")
    if syntax.flag("default_display_window_flag"):
        for side in SIDES:
            syntax.ue(f"def_disp_win_{side}_offset")
    if syntax.flag("vui_timing_info_present_flag"):
        syntax.u("vui_num_units_in_tick", 32)
        syntax.u("vui_time_scale", 32)
        if syntax.flag("vui_poc_proportional_to_timing_flag"):
            syntax.ue("vui_num_ticks_poc_diff_one_minus1")
        if syntax.flag("vui_hrd_parameters_present_flag"):
            _read_hrd(syntax, sub_layers)
    if syntax.flag("bitstream_restriction_flag"):
        syntax.flag("tiles_fixed_structure_flag")
        syntax.flag("motion_vectors_over_pic_boundaries_flag")
        syntax.flag("restricted_ref_pic_lists_flag")
        syntax.ue("min_spatial_segmentation_idc")
        syntax.ue("max_bytes_per_pic_denom")
        syntax.ue("max_bits_per_min_cu_denom")
        syntax.ue("log2_max_mv_length_horizontal")
        syntax.ue("log2_max_mv_length_vertical")


def _read_hrd(syntax: Syntax, sub_layers: int) -> None:
    """E.2.2 and E.2.3"""
    kinds = sum(syntax.flag(f"{kind}_hrd_parameters_present_flag") for kind in ("nal", "vcl"))
    has_sub_pictures = bool(kinds) and _read_hrd_lengths(syntax)
    for _ in range(sub_layers):
        is_low_delay = 0
        if syntax.flag("fixed_pic_rate_general_flag[]") or syntax.flag(
            "fixed_pic_rate_within_cvs_flag[]"
        ):
            syntax.ue("elemental_duration_in_tc_minus1[]")
        else:
            is_low_delay = syntax.flag("low_delay_hrd_flag[]")
        for _ in range(kinds * (1 if is_low_delay else syntax.ue("cpb_cnt_minus1[]", 31) + 1)):
            syntax.ue("bit_rate_value_minus1[]")
            syntax.ue("cpb_size_value_minus1[]")
            if has_sub_pictures:
                syntax.ue("cpb_size_du_value_minus1[]")
                syntax.ue("bit_rate_du_value_minus1[]")
            syntax.flag("cbr_flag[]")


def _read_hrd_lengths(syntax: Syntax) -> bool:
    """Returns sub_pic_hrd_params_present_flag."""
    if has_sub_pictures := syntax.flag("sub_pic_hrd_params_present_flag"):
        syntax.u("tick_divisor_minus2", 8)
        syntax.u("du_cpb_removal_delay_increment_length_minus1", 5)
        syntax.flag("sub_pic_cpb_params_in_pic_timing_sei_flag")
        syntax.u("dpb_output_delay_du_length_minus1", 5)
    syntax.u("bit_rate_scale", 4)
    syntax.u("cpb_size_scale", 4)
    if has_sub_pictures:
        syntax.u("cpb_size_du_scale", 4)
    syntax.u("initial_cpb_removal_delay_length_minus1", 5)
    syntax.u("au_cpb_removal_delay_length_minus1", 5)
    syntax.u("dpb_output_delay_length_minus1", 5)
    return bool(has_sub_pictures)


def coded_size(sps: Fields) -> tuple[int, int]:
    return sps["pic_width_in_luma_samples"], sps["pic_height_in_luma_samples"]


def log2_ctb_size(sps: Fields) -> int:
    smallest = sps["log2_min_luma_coding_block_size_minus3"] + 3
    return int(smallest + sps["log2_diff_max_min_luma_coding_block_size"])


def crop(sps: Fields) -> tuple[int, int, int, int]:
    """The pixels hidden at the left, right, top and bottom (7.4.3.2.1)."""
    across = 2 if sps["chroma_format_idc"] in (1, 2) else 1
    down = 2 if sps["chroma_format_idc"] == 1 else 1
    left, right, top, bottom = (sps.get(f"conf_win_{side}_offset", 0) for side in SIDES)
    return left * across, right * across, top * down, bottom * down


def frame_rate(fields: Fields, prefix: str) -> Fraction | None:
    """By the "vui" of a sequence parameter set, or by a "vps"."""
    return stated_rate(
        fields.get(f"{prefix}_time_scale", 0), fields.get(f"{prefix}_num_units_in_tick", 0)
    )
