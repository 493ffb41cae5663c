#include "parameters.h"

static bool within(int32_t value, int32_t low, int32_t high) {
    return value >= low && value <= high;
}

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

Parameters *new_parameters(const ParameterFields *fields, const uint8_t *map, size_t map_size,
                           const uint8_t *annex_b, size_t annex_b_size) {
    if (!size_is_safe(fields) || !ranges_are_safe(fields)) {
        return NULL;
    }
    bool needs_map = fields->num_slice_groups > 1 && !slice_groups_evolve(fields);
    if (needs_map && map_size != (size_t)map_unit_count(fields)) {
        return NULL;
    }
    Parameters *parameters = malloc(sizeof(Parameters) + map_size + annex_b_size);
    if (parameters == NULL) {
        return NULL;
    }
    uint8_t *tail = (uint8_t *)(parameters + 1);
    memcpy(tail, map, map_size);
    memcpy(tail + map_size, annex_b, annex_b_size);
    *parameters = (Parameters){*fields, 1, tail, tail + map_size, annex_b_size};
    return parameters;
}

void release_parameters(Parameters *parameters) {
    if (parameters != NULL && --parameters->users == 0) {
        free(parameters);
    }
}
