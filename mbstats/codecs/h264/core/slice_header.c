#include "slice_header.h"

#define MAX_PIC_NUM (1 << 17)

void read_slice_header_start(BitReader *bits, uint8_t nal_header, SliceHeader *header) {
    memset(header, 0, offsetof(SliceHeader, modifications));
    header->luma_weight = 1;
    header->nal_ref_idc = nal_header >> 5 & 3;
    header->idr = (nal_header & 31) == NAL_IDR_SLICE;
    header->coding.first_mb_in_slice = read_ue_up_to(bits, MAX_FRAME_MBS);
    header->coded_slice_type = read_ue_up_to(bits, 9);
    header->coding.slice_type = header->coded_slice_type % 5;
    header->pic_parameter_set_id = read_ue_up_to(bits, 255);
}

static void read_picture_identity(BitReader *bits, const ParameterFields *fields,
                                  SliceHeader *header) {
    SliceCoding *coding = &header->coding;
    if (fields->separate_colour_plane_flag) {
        header->colour_plane_id = (int)read_bits(bits, 2);
    }
    header->frame_num = (int)read_bits(bits, fields->log2_max_frame_num);
    coding->structure = BOTH_FIELDS;
    if (!fields->frame_mbs_only_flag && read_flag(bits)) {
        coding->structure = read_flag(bits) ? BOTTOM_FIELD : TOP_FIELD;
    }
    bool is_frame = coding->structure == BOTH_FIELDS;
    coding->mbaff = is_frame && fields->mb_adaptive_frame_field_flag;
    if (header->idr) {
        header->idr_pic_id = read_ue_up_to(bits, 65535);
    }
    bool has_bottom = is_frame && fields->bottom_field_pic_order_in_frame_present_flag;
    if (fields->pic_order_cnt_type == 0) {
        header->pic_order_cnt_lsb = (int)read_bits(bits, fields->log2_max_pic_order_cnt_lsb);
        header->delta_pic_order_cnt_bottom = has_bottom ? read_se(bits) : 0;
    } else if (fields->pic_order_cnt_type == 1 && !fields->delta_pic_order_always_zero_flag) {
        header->delta_pic_order_cnt[0] = read_se(bits);
        header->delta_pic_order_cnt[1] = has_bottom ? read_se(bits) : 0;
    }
    if (fields->redundant_pic_cnt_present_flag) {
        header->redundant_pic_cnt = read_ue_up_to(bits, 127);
    }
}

static void read_list_lengths(BitReader *bits, const ParameterFields *fields, int lists,
                              SliceCoding *coding) {
    bool overridden = lists > 0 && read_flag(bits);
    int limit = coding->structure == BOTH_FIELDS ? MAX_LIST_LENGTH / 2 : MAX_LIST_LENGTH;
    for (int list = 0; list < lists; list++) {
        int length = overridden ? read_ue_up_to(bits, MAX_LIST_LENGTH - 1) + 1
                                : fields->num_ref_idx_default_active[list];
        if (length > limit) {
            fail_bits(bits);
        }
        coding->num_ref_idx_active[list] = length;
    }
}

/* 7.3.3.1 */
static void read_list_modification(BitReader *bits, int list, SliceHeader *header) {
    if (!read_flag(bits)) {
        return;
    }
    for (int idc = read_ue_up_to(bits, 3); idc != 3; idc = read_ue_up_to(bits, 3)) {
        if (header->modification_count[list] == header->coding.num_ref_idx_active[list]) {
            fail_bits(bits);
            return;
        }
        header->modifications[list][header->modification_count[list]++] =
            (ListModification){idc, read_ue_up_to(bits, MAX_PIC_NUM)};
    }
}

/* 7.3.3.2 */
static void read_weights(BitReader *bits, const ParameterFields *fields, SliceHeader *header) {
    bool has_chroma = fields->chroma_format_idc != 0 && !fields->separate_colour_plane_flag;
    int luma_log2_weight_denom = read_ue_up_to(bits, 7);
    if (has_chroma) {
        read_ue(bits);
    }
    for (int list = 0; list < 2; list++) {
        for (int i = 0; i < header->coding.num_ref_idx_active[list]; i++) {
            if (read_flag(bits)) {
                int weight = read_se_within(bits, -128, 128);
                int offset = read_se_within(bits, -128, 128);
                if (list == 0 && i == 0) {
                    header->luma_weight = (float)weight / (float)(1 << luma_log2_weight_denom);
                    header->luma_offset = offset;
                }
            }
            for (int left = has_chroma && read_flag(bits) ? 4 : 0; left > 0; left--) {
                read_se(bits);
            }
        }
    }
}

/* 7.3.3.3 */
static void read_marking(BitReader *bits, SliceHeader *header) {
    if (header->idr) {
        read_flag(bits); /* no_output_of_prior_pics_flag: players show those pictures anyway */
        header->long_term_reference_flag = read_flag(bits);
        return;
    }
    header->adaptive_ref_pic_marking_mode_flag = read_flag(bits);
    while (header->adaptive_ref_pic_marking_mode_flag) {
        MarkingOperation marking = {read_ue_up_to(bits, 6), 0, 0};
        if (marking.operation == 0) {
            return;
        }
        if (header->marking_count == MAX_MARKING_OPERATIONS) {
            fail_bits(bits);
            return;
        }
        if (marking.operation <= 3) {
            marking.pic_num = read_ue_up_to(bits, MAX_PIC_NUM);
        }
        if (marking.operation == 3 || marking.operation == 4 || marking.operation == 6) {
            marking.index = read_ue_up_to(bits, MAX_REFERENCE_FRAMES);
        }
        header->resets_memory |= marking.operation == 5;
        header->markings[header->marking_count++] = marking;
    }
}

static void read_quantiser_and_filter(BitReader *bits, const ParameterFields *fields,
                                      SliceCoding *coding) {
    int lowest_qp = -6 * (fields->bit_depth_luma - 8);
    coding->qp = fields->pic_init_qp +
                 read_se_within(bits, lowest_qp - fields->pic_init_qp, 51 - fields->pic_init_qp);
    if (coding->slice_type == SLICE_SP) {
        read_flag(bits); /* sp_for_switch_flag */
    }
    if (coding->slice_type >= SLICE_SP) {
        read_se(bits); /* slice_qs_delta */
    }
    if (fields->deblocking_filter_control_present_flag && read_ue_up_to(bits, 2) != 1) {
        read_se_within(bits, -6, 6); /* slice_alpha_c0_offset_div2 */
        read_se_within(bits, -6, 6); /* slice_beta_offset_div2 */
    }
}

void read_slice_header_rest(BitReader *bits, const ParameterFields *fields, SliceHeader *header) {
    static const int lists_of_slice_type[5] = {1, 2, 0, 1, 0};
    SliceCoding *coding = &header->coding;
    int lists = lists_of_slice_type[coding->slice_type];
    read_picture_identity(bits, fields, header);
    if (lists == 2) {
        coding->direct_spatial_mv_pred_flag = read_flag(bits);
    }
    read_list_lengths(bits, fields, lists, coding);
    for (int list = 0; list < lists; list++) {
        read_list_modification(bits, list, header);
    }
    if (lists == 2 ? fields->weighted_bipred_idc == 1 : lists == 1 && fields->weighted_pred_flag) {
        read_weights(bits, fields, header);
    }
    if (header->nal_ref_idc != 0) {
        read_marking(bits, header);
    }
    if (fields->entropy_coding_mode_flag) {
        coding->cabac_init_idc = lists > 0 ? read_ue_up_to(bits, 2) : 3;
    }
    read_quantiser_and_filter(bits, fields, coding);
    if (slice_groups_evolve(fields)) {
        int rate = fields->slice_group_change_rate;
        int cycles = (map_unit_count(fields) + rate - 1) / rate;
        coding->slice_group_change_cycle =
            (int32_t)read_bits(bits, 64 - leading_zeros((uint64_t)cycles));
    }
    int picture_mbs = fields->width_mbs * fields->height_mbs >> (coding->structure != BOTH_FIELDS);
    if (coding->first_mb_in_slice << coding->mbaff >= picture_mbs || (header->idr && lists > 0)) {
        fail_bits(bits);
    }
    coding->header_bits = (int32_t)bits->position;
}

bool starts_new_picture(const SliceHeader *previous, const SliceHeader *header) {
    return header->frame_num != previous->frame_num ||
           header->coding.structure != previous->coding.structure ||
           (header->nal_ref_idc == 0) != (previous->nal_ref_idc == 0) ||
           header->pic_order_cnt_lsb != previous->pic_order_cnt_lsb ||
           header->delta_pic_order_cnt_bottom != previous->delta_pic_order_cnt_bottom ||
           header->delta_pic_order_cnt[0] != previous->delta_pic_order_cnt[0] ||
           header->delta_pic_order_cnt[1] != previous->delta_pic_order_cnt[1] ||
           header->idr != previous->idr || header->idr_pic_id != previous->idr_pic_id ||
           /* Streams joined end to end can repeat all of the above. */
           (header->coding.first_mb_in_slice == previous->coding.first_mb_in_slice &&
            header->colour_plane_id == previous->colour_plane_id);
}
