#include "parameters.h"

static bool sizes_are_safe(const ParameterFields *fields) {
    return within(fields->CtbLog2SizeY, 4, 6) &&
           within(fields->MinCbLog2SizeY, 3, fields->CtbLog2SizeY) &&
           within(fields->MinTbLog2SizeY, 2, fields->MinCbLog2SizeY - 1) &&
           within(fields->MaxTbLog2SizeY, fields->MinTbLog2SizeY, 5) &&
           within(fields->width, 1, MAX_SIDE) && within(fields->height, 1, MAX_SIDE) &&
           (fields->width | fields->height) % (1 << fields->MinCbLog2SizeY) == 0 &&
           in_mbs(fields->width) * in_mbs(fields->height) <= MAX_FRAME_MBS;
}

static bool ranges_are_safe(const ParameterFields *fields) {
    bool safe = within(fields->chroma_format_idc, 0, 3) &&
                within(fields->sps_max_num_reorder_pics, 0, MAX_REFERENCE_FRAMES) &&
                within(fields->log2_max_pic_order_cnt_lsb, 4, 16) &&
                within(fields->max_transform_hierarchy_depth_inter, 0, 4) &&
                within(fields->max_transform_hierarchy_depth_intra, 0, 4) &&
                within(fields->num_short_term_ref_pic_sets, 0, MAX_SHORT_TERM_SETS) &&
                within(fields->num_long_term_ref_pics_sps, 0, MAX_LONG_TERM_CANDIDATES) &&
                within(fields->num_extra_slice_header_bits, 0, 7) &&
                within(fields->chroma_qp_offset_list_len_minus1, 0, 5) &&
                within(fields->init_qp, -48, 51) && within(fields->Log2ParMrgLevel, 2, 6);
    for (int i = 0; i < 2; i++) {
        safe = safe && within(fields->bit_depth[i], 8, 16) &&
               within(fields->pcm_bit_depth[i], 1, 16) &&
               within(fields->num_ref_idx_default_active[i], 1, MAX_REFERENCE_FRAMES);
    }
    return safe;
}

static bool bounds_are_safe(const int32_t *bounds, int ctbs) {
    bool safe = bounds[0] == 0 && bounds[MAX_TILES_A_SIDE] == ctbs;
    for (int i = 0; safe && i < MAX_TILES_A_SIDE; i++) {
        safe = within(bounds[i + 1], minimum(bounds[i] + 1, ctbs), ctbs);
    }
    return safe;
}

static bool sets_are_safe(const Parameters *parameters) {
    int count = fields_of(parameters)->num_short_term_ref_pic_sets;
    bool safe = parameters->annex_b - parameters->map == count * (int)sizeof(ShortTermSet);
    for (int i = 0; safe && i < count; i++) {
        const ShortTermSet *set = &short_term_sets(parameters)[i];
        safe = within(set->count, 0, MAX_REFERENCE_FRAMES);
        for (int j = 0; safe && j < set->count; j++) {
            safe = within(set->delta_poc[j], -(1 << 24), 1 << 24);
        }
    }
    return safe;
}

bool hevc_parameters_are_safe(const Parameters *parameters) {
    const ParameterFields *fields = fields_of(parameters);
    return sizes_are_safe(fields) && ranges_are_safe(fields) &&
           bounds_are_safe(fields->tile_bounds[0], in_ctbs(fields, fields->width)) &&
           bounds_are_safe(fields->tile_bounds[1], in_ctbs(fields, fields->height)) &&
           sets_are_safe(parameters);
}
