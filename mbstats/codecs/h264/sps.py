"""The sequence parameter set (7.3.2.1.1) and its VUI (E.1.1)."""

from contextlib import suppress
from fractions import Fraction

from mbstats.codecs.h264.scaling import read_scaling_lists
from mbstats.codecs.syntax import BadSyntaxError, Fields, Syntax, unescape
from mbstats.codecs.vui import read_picture_description, stated_rate

PROFILES_WITH_FORMAT = {44, 83, 86, 100, 110, 118, 122, 128, 134, 135, 138, 139, 144, 244}


def read_sps(nal: bytes) -> Fields:
    syntax = Syntax(unescape(nal))
    profile_idc = syntax.u("profile_idc", 8)
    for index in range(6):
        syntax.flag(f"constraint_set{index}_flag")
    syntax.u("reserved_zero_2bits", 2)
    syntax.u("level_idc", 8)
    syntax.ue("seq_parameter_set_id", 31)
    if profile_idc in PROFILES_WITH_FORMAT:
        _read_format(syntax)
    syntax.ue("log2_max_frame_num_minus4", 12)
    _read_picture_order(syntax)
    syntax.ue("max_num_ref_frames", 16)
    syntax.flag("gaps_in_frame_num_value_allowed_flag")
    syntax.ue("pic_width_in_mbs_minus1")
    syntax.ue("pic_height_in_map_units_minus1")
    if not syntax.flag("frame_mbs_only_flag"):
        syntax.flag("mb_adaptive_frame_field_flag")
    syntax.flag("direct_8x8_inference_flag")
    if syntax.flag("frame_cropping_flag"):
        for side in ("left", "right", "top", "bottom"):
            syntax.ue(f"frame_crop_{side}_offset")
    # Real encoders cut the VUI short, and no slice depends on it.
    with suppress(BadSyntaxError):
        if syntax.flag("vui_parameters_present_flag"):
            _read_vui(syntax)
    return syntax.fields


def _read_format(syntax: Syntax) -> None:
    chroma_format_idc = syntax.ue("chroma_format_idc", 3)
    if chroma_format_idc == 3:
        syntax.flag("separate_colour_plane_flag")
    syntax.ue("bit_depth_luma_minus8", 6)
    syntax.ue("bit_depth_chroma_minus8", 6)
    syntax.flag("qpprime_y_zero_transform_bypass_flag")
    if syntax.flag("seq_scaling_matrix_present_flag"):
        read_scaling_lists(syntax, "seq", 12 if chroma_format_idc == 3 else 8)


def _read_picture_order(syntax: Syntax) -> None:
    pic_order_cnt_type = syntax.ue("pic_order_cnt_type", 2)
    if pic_order_cnt_type == 0:
        syntax.ue("log2_max_pic_order_cnt_lsb_minus4", 12)
    elif pic_order_cnt_type == 1:
        syntax.flag("delta_pic_order_always_zero_flag")
        syntax.se("offset_for_non_ref_pic")
        syntax.se("offset_for_top_to_bottom_field")
        for _ in range(syntax.ue("num_ref_frames_in_pic_order_cnt_cycle", 255)):
            syntax.se("offset_for_ref_frame[]")


def _read_vui(syntax: Syntax) -> None:
    read_picture_description(syntax)
    if syntax.flag("timing_info_present_flag"):
        syntax.u("num_units_in_tick", 32)
        syntax.u("time_scale", 32)
        syntax.flag("fixed_frame_rate_flag")
    hrd: list[str] = []
    for kind in ("nal", "vcl"):
        if syntax.flag(f"{kind}_hrd_parameters_present_flag"):
            if hrd:  # the two have the same names, so the first steps aside
                syntax.fields["nal_hrd_parameters"] = {n: syntax.fields.pop(n) for n in hrd}
            before = len(syntax.fields)
            _read_hrd(syntax)
            hrd = list(syntax.fields)[before:]
    if hrd:
        syntax.flag("low_delay_hrd_flag")
    syntax.flag("pic_struct_present_flag")
    if syntax.flag("bitstream_restriction_flag"):
        syntax.flag("motion_vectors_over_pic_boundaries_flag")
        syntax.ue("max_bytes_per_pic_denom")
        syntax.ue("max_bits_per_mb_denom")
        syntax.ue("log2_max_mv_length_horizontal")
        syntax.ue("log2_max_mv_length_vertical")
        syntax.ue("max_num_reorder_frames", 16)
        syntax.ue("max_dec_frame_buffering", 16)


def _read_hrd(syntax: Syntax) -> None:
    """E.1.2"""
    count = syntax.ue("cpb_cnt_minus1", 31) + 1
    syntax.u("bit_rate_scale", 4)
    syntax.u("cpb_size_scale", 4)
    for _ in range(count):
        syntax.ue("bit_rate_value_minus1[]")
        syntax.ue("cpb_size_value_minus1[]")
        syntax.flag("cbr_flag[]")
    syntax.u("initial_cpb_removal_delay_length_minus1", 5)
    syntax.u("cpb_removal_delay_length_minus1", 5)
    syntax.u("dpb_output_delay_length_minus1", 5)
    syntax.u("time_offset_length", 5)


def size_in_mbs(sps: Fields) -> tuple[int, int]:
    """The width and height of a frame."""
    height = (sps["pic_height_in_map_units_minus1"] + 1) * (2 - sps["frame_mbs_only_flag"])
    return sps["pic_width_in_mbs_minus1"] + 1, height


def crop(sps: Fields) -> tuple[int, int, int, int]:
    """The pixels hidden at the left, right, top and bottom (7.4.2.1.1)."""
    chroma_format_idc = sps.get("chroma_format_idc", 1)
    across = 2 if chroma_format_idc in (1, 2) else 1
    down = (2 if chroma_format_idc == 1 else 1) * (2 - sps["frame_mbs_only_flag"])
    left, right, top, bottom = (
        sps.get(f"frame_crop_{side}_offset", 0) for side in ("left", "right", "top", "bottom")
    )
    return left * across, right * across, top * down, bottom * down


def frame_rate(sps: Fields) -> Fraction | None:
    return stated_rate(sps.get("time_scale", 0), 2 * sps.get("num_units_in_tick", 0))


def timing_delay_bits(sps: Fields) -> list[int]:
    """The sizes of the delays that open a picture timing message (D.1.3)."""
    names = ("cpb_removal_delay_length_minus1", "dpb_output_delay_length_minus1")
    return [sps[name] + 1 for name in names] if names[1] in sps else []
