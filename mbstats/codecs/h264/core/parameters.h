/* What the core needs of a picture parameter set and its sequence parameter set. Python reads
 * them; pack_fields() in activation.py lists the members of ParameterFields in the same order. */
#ifndef MBSTATS_H264_PARAMETERS_H
#define MBSTATS_H264_PARAMETERS_H

#include "core/parameters.h"

typedef struct {
    int32_t serial; /* the host's name for the sequence parameter set */
    int32_t extended_profile;
    int32_t old_x264; /* written by x264 before build 151 */
    int32_t chroma_format_idc;
    int32_t separate_colour_plane_flag;
    int32_t bit_depth_luma;
    int32_t bit_depth_chroma;
    int32_t qpprime_y_zero_transform_bypass_flag;
    int32_t log2_max_frame_num;
    int32_t pic_order_cnt_type;
    int32_t log2_max_pic_order_cnt_lsb;
    int32_t delta_pic_order_always_zero_flag;
    int32_t offset_for_non_ref_pic;
    int32_t offset_for_top_to_bottom_field;
    int32_t num_ref_frames_in_pic_order_cnt_cycle;
    int32_t max_num_ref_frames;
    int32_t gaps_in_frame_num_value_allowed_flag;
    int32_t width_mbs;
    int32_t height_mbs; /* of a frame */
    int32_t frame_mbs_only_flag;
    int32_t mb_adaptive_frame_field_flag;
    int32_t direct_8x8_inference_flag;
    int32_t pic_struct_present_flag;
    int32_t pic_struct_offset; /* bits that precede pic_struct in a picture timing message */
    int32_t entropy_coding_mode_flag;
    int32_t bottom_field_pic_order_in_frame_present_flag;
    int32_t num_slice_groups;
    int32_t slice_group_map_type;
    int32_t slice_group_change_direction_flag;
    int32_t slice_group_change_rate;
    int32_t weighted_pred_flag;
    int32_t weighted_bipred_idc;
    int32_t pic_init_qp;
    int32_t deblocking_filter_control_present_flag;
    int32_t redundant_pic_cnt_present_flag;
    int32_t transform_8x8_mode_flag;
    int32_t num_ref_idx_default_active[2];
    int32_t dc_weight[2][2]; /* luma weightScale(0, 0) by [8x8 transform][inter] */
    int32_t offset_for_ref_frame[255];
} ParameterFields;

/* `Parameters.map` is mapUnitToSliceGroupMap, for map types 0, 1, 2 and 6. */
bool h264_parameters_are_safe(const Parameters *parameters);

static inline const ParameterFields *fields_of(const Parameters *parameters) {
    return (const ParameterFields *)parameters->fields;
}

static inline int map_unit_count(const ParameterFields *fields) {
    return fields->width_mbs * (fields->height_mbs >> !fields->frame_mbs_only_flag);
}

static inline bool slice_groups_evolve(const ParameterFields *fields) {
    return fields->num_slice_groups > 1 && fields->slice_group_map_type >= 3 &&
           fields->slice_group_map_type <= 5;
}

#endif
