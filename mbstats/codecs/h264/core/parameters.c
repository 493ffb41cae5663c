#include "parameters.h"

static bool size_is_safe(const ParameterFields *fields) {
    return within(fields->width_mbs, 1, MAX_SIDE_MBS) &&
           within(fields->height_mbs, 1, MAX_SIDE_MBS) &&
           fields->width_mbs * fields->height_mbs <= MAX_FRAME_MBS &&
           (fields->frame_mbs_only_flag ? !fields->mb_adaptive_frame_field_flag
                                        : fields->height_mbs % 2 == 0);
}

static bool ranges_are_safe(const ParameterFields *fields) {
    bool safe =
        within(fields->chroma_format_idc, 0, 3) && within(fields->bit_depth_luma, 8, 14) &&
        within(fields->bit_depth_chroma, 8, 14) && within(fields->log2_max_frame_num, 4, 16) &&
        within(fields->pic_order_cnt_type, 0, 2) &&
        within(fields->log2_max_pic_order_cnt_lsb, 4, 16) &&
        within(fields->num_ref_frames_in_pic_order_cnt_cycle, 0, 255) &&
        within(fields->max_num_ref_frames, 0, MAX_REFERENCE_FRAMES) &&
        within(fields->pic_struct_offset, 0, 64) && within(fields->num_slice_groups, 1, 8) &&
        within(fields->slice_group_change_direction_flag, 0, 1) &&
        within(fields->slice_group_change_rate, 1, MAX_FRAME_MBS) &&
        within(fields->pic_init_qp, -36, 51);
    for (int i = 0; i < 2; i++) {
        safe = safe && within(fields->num_ref_idx_default_active[i], 1, MAX_LIST_LENGTH) &&
               within(fields->dc_weight[i][0], 1, 255) && within(fields->dc_weight[i][1], 1, 255);
    }
    return safe;
}

bool h264_parameters_are_safe(const Parameters *parameters) {
    const ParameterFields *fields = fields_of(parameters);
    if (!size_is_safe(fields) || !ranges_are_safe(fields)) {
        return false;
    }
    bool needs_map = fields->num_slice_groups > 1 && !slice_groups_evolve(fields);
    return !needs_map || parameters->annex_b - parameters->map == map_unit_count(fields);
}
