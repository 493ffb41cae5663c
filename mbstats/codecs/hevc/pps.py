"""The picture parameter set (7.3.2.3)."""

from itertools import accumulate

from mbstats.codecs.hevc.scaling import read_scaling_list_data
from mbstats.codecs.hevc.sps import HEADER_BYTES, coded_size, log2_ctb_size, read_extension_flags
from mbstats.codecs.syntax import BadSyntaxError, Fields, Syntax, unescape

MOST_TILES_A_SIDE = 22  # Table A.8


def _read_ids(syntax: Syntax) -> tuple[int, int]:
    return syntax.ue("pps_pic_parameter_set_id", 63), syntax.ue("pps_seq_parameter_set_id", 15)


def pps_ids(nal: bytes) -> tuple[int, int]:
    """Its own id, and that of its sequence parameter set."""
    return _read_ids(Syntax(unescape(nal, HEADER_BYTES)))


def read_pps(nal: bytes, sps: Fields) -> Fields:
    syntax = Syntax(unescape(nal, HEADER_BYTES))
    _read_ids(syntax)
    syntax.flag("dependent_slice_segments_enabled_flag")
    syntax.flag("output_flag_present_flag")
    syntax.u("num_extra_slice_header_bits", 3)
    syntax.flag("sign_data_hiding_enabled_flag")
    syntax.flag("cabac_init_present_flag")
    syntax.ue("num_ref_idx_l0_default_active_minus1", 14)
    syntax.ue("num_ref_idx_l1_default_active_minus1", 14)
    syntax.se("init_qp_minus26", -26 - 6 * sps["bit_depth_luma_minus8"], 25)
    syntax.flag("constrained_intra_pred_flag")
    syntax.flag("transform_skip_enabled_flag")
    if syntax.flag("cu_qp_delta_enabled_flag"):
        syntax.ue("diff_cu_qp_delta_depth", sps["log2_diff_max_min_luma_coding_block_size"])
    syntax.se("pps_cb_qp_offset", -12, 12)
    syntax.se("pps_cr_qp_offset", -12, 12)
    syntax.flag("pps_slice_chroma_qp_offsets_present_flag")
    syntax.flag("weighted_pred_flag")
    syntax.flag("weighted_bipred_flag")
    syntax.flag("transquant_bypass_enabled_flag")
    has_tiles = syntax.flag("tiles_enabled_flag")
    syntax.flag("entropy_coding_sync_enabled_flag")
    if has_tiles:
        _read_tiles(syntax, sps)
    _read_loop_filter(syntax)
    if syntax.flag("pps_scaling_list_data_present_flag"):
        read_scaling_list_data(syntax)
    syntax.flag("lists_modification_present_flag")
    syntax.ue("log2_parallel_merge_level_minus2", log2_ctb_size(sps) - 2)
    syntax.flag("slice_segment_header_extension_present_flag")
    if read_extension_flags(syntax, "pps", sps):
        _read_range_extension(syntax, sps)
    return syntax.fields


def _read_tiles(syntax: Syntax, sps: Fields) -> None:
    columns = syntax.ue("num_tile_columns_minus1", MOST_TILES_A_SIDE - 1)
    rows = syntax.ue("num_tile_rows_minus1", MOST_TILES_A_SIDE - 1)
    if not syntax.flag("uniform_spacing_flag"):
        for name in ["column_width_minus1[]"] * columns + ["row_height_minus1[]"] * rows:
            syntax.ue(name)
    syntax.flag("loop_filter_across_tiles_enabled_flag")
    if any(bounds != sorted(set(bounds)) for bounds in tile_bounds(sps, syntax.fields)):
        raise BadSyntaxError("its tiles do not fit in the picture")


def _read_loop_filter(syntax: Syntax) -> None:
    syntax.flag("pps_loop_filter_across_slices_enabled_flag")
    if syntax.flag("deblocking_filter_control_present_flag"):
        syntax.flag("deblocking_filter_override_enabled_flag")
        if not syntax.flag("pps_deblocking_filter_disabled_flag"):
            syntax.se("pps_beta_offset_div2", -6, 6)
            syntax.se("pps_tc_offset_div2", -6, 6)


def _read_range_extension(syntax: Syntax, sps: Fields) -> None:
    if syntax.fields["transform_skip_enabled_flag"]:
        syntax.ue("log2_max_transform_skip_block_size_minus2", 3)
    syntax.flag("cross_component_prediction_enabled_flag")
    if syntax.flag("chroma_qp_offset_list_enabled_flag"):
        syntax.ue("diff_cu_chroma_qp_offset_depth", sps["log2_diff_max_min_luma_coding_block_size"])
        for _ in range(syntax.ue("chroma_qp_offset_list_len_minus1", 5) + 1):
            syntax.se("cb_qp_offset_list[]", -12, 12)
            syntax.se("cr_qp_offset_list[]", -12, 12)
    syntax.ue("log2_sao_offset_scale_luma", 6)
    syntax.ue("log2_sao_offset_scale_chroma", 6)


def tile_bounds(sps: Fields, pps: Fields) -> list[list[int]]:
    """colBd and rowBd (6.5.1), in coding tree blocks."""
    names = [("columns", "column_width_minus1"), ("rows", "row_height_minus1")]
    bounds = []
    for side, (tiles, sizes) in zip(coded_size(sps), names, strict=True):
        ctbs = -(-side >> log2_ctb_size(sps))
        count = pps.get(f"num_tile_{tiles}_minus1", 0) + 1
        if sizes in pps:
            bounds.append([0, *accumulate(size + 1 for size in pps[sizes]), ctbs])
        else:
            bounds.append([index * ctbs // count for index in range(count + 1)])
    return bounds
