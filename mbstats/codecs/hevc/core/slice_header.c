#include "slice_header.h"

#define MAX_DELTA_POC 32768

/* u(v), for an index below `count`. */
static int read_index(BitReader *bits, int count) {
    int length = count > 1 ? 64 - leading_zeros((uint64_t)count - 1) : 0;
    int index = (int)read_bits(bits, length);
    if (index >= count) {
        fail_bits(bits);
        return 0;
    }
    return index;
}

/* Keeps the order of ShortTermSet, in which 7.4.8 too leaves a predicted set. */
static void insert_picture(BitReader *bits, ShortTermSet *set, int delta_poc, bool used) {
    if (set->count == MAX_REFERENCE_FRAMES) {
        fail_bits(bits);
        return;
    }
    int at = set->count++;
    for (; at > 0; at--) {
        int other = set->delta_poc[at - 1];
        if ((other < 0) == (delta_poc < 0) ? abs(other) <= abs(delta_poc) : other < 0) {
            break;
        }
        set->delta_poc[at] = other;
        set->used[at] = set->used[at - 1];
    }
    set->delta_poc[at] = delta_poc;
    set->used[at] = used;
}

static void read_predicted_set(BitReader *bits, const ShortTermSet *sets, int count,
                               ShortTermSet *set) {
    const ShortTermSet *model = &sets[count - 1 - read_ue_up_to(bits, count - 1)];
    int sign = read_flag(bits) ? -1 : 1;
    int deltaRps = sign * (read_ue_up_to(bits, MAX_DELTA_POC - 1) + 1);
    for (int j = 0; j <= model->count; j++) {
        bool used_by_curr_pic_flag = read_flag(bits);
        bool use_delta_flag = used_by_curr_pic_flag || read_flag(bits);
        int dPoc = deltaRps + (j < model->count ? model->delta_poc[j] : 0);
        if (use_delta_flag && dPoc != 0) {
            insert_picture(bits, set, dPoc, used_by_curr_pic_flag);
        }
    }
}

static void read_explicit_set(BitReader *bits, ShortTermSet *set) {
    int counts[2];
    counts[0] = read_ue_up_to(bits, MAX_REFERENCE_FRAMES);
    counts[1] = read_ue_up_to(bits, MAX_REFERENCE_FRAMES);
    for (int side = 0; side < 2; side++) {
        int distance = 0;
        for (int i = 0; i < counts[side]; i++) {
            distance += read_ue_up_to(bits, MAX_DELTA_POC - 1) + 1;
            insert_picture(bits, set, side == 0 ? -distance : distance, read_flag(bits));
        }
    }
}

/* From short_term_ref_pic_set_sps_flag on, with st_ref_pic_set() (7.3.7). */
static void read_short_term_set(BitReader *bits, const Parameters *parameters, ShortTermSet *set) {
    int count = fields_of(parameters)->num_short_term_ref_pic_sets;
    if (read_flag(bits)) {
        int short_term_ref_pic_set_idx = read_index(bits, count);
        if (count > 0) {
            *set = short_term_sets(parameters)[short_term_ref_pic_set_idx];
        }
    } else if (count > 0 && read_flag(bits)) {
        read_predicted_set(bits, short_term_sets(parameters), count, set);
    } else {
        read_explicit_set(bits, set);
    }
}

static void read_long_term_pictures(BitReader *bits, const ParameterFields *fields,
                                    SliceHeader *header) {
    int room = MAX_REFERENCE_FRAMES - header->short_term.count;
    int candidates = fields->num_long_term_ref_pics_sps;
    int num_long_term_sps = candidates > 0 ? read_ue_up_to(bits, room) : 0;
    header->long_term_count = num_long_term_sps + read_ue_up_to(bits, room - num_long_term_sps);
    for (int i = 0; i < header->long_term_count; i++) {
        LongTermPicture *picture = &header->long_term[i];
        if (i < num_long_term_sps) {
            int lt_idx_sps = read_index(bits, candidates);
            picture->PocLsbLt = (uint32_t)fields->lt_ref_pic_poc_lsb_sps[lt_idx_sps];
            picture->used = fields->used_by_curr_pic_lt_sps_flag[lt_idx_sps];
        } else {
            picture->PocLsbLt = read_bits(bits, fields->log2_max_pic_order_cnt_lsb);
            picture->used = read_flag(bits);
        }
        picture->delta_poc_msb_present_flag = read_flag(bits);
        picture->DeltaPocMsbCycleLt = picture->delta_poc_msb_present_flag ? read_ue(bits) : 0;
        if (i != 0 && i != num_long_term_sps) { /* (7-52) */
            picture->DeltaPocMsbCycleLt += picture[-1].DeltaPocMsbCycleLt;
        }
        header->NumPicTotalCurr += picture->used;
    }
}

static void read_reference_picture_set(BitReader *bits, const Parameters *parameters,
                                       SliceHeader *header) {
    read_short_term_set(bits, parameters, &header->short_term);
    for (int i = 0; i < header->short_term.count; i++) {
        header->NumPicTotalCurr += header->short_term.used[i] != 0;
    }
    if (fields_of(parameters)->long_term_ref_pics_present_flag) {
        read_long_term_pictures(bits, fields_of(parameters), header);
    }
}

/* The lists' lengths, and ref_pic_lists_modification() (7.3.6.2). */
static void read_lists(BitReader *bits, const ParameterFields *fields, SliceHeader *header) {
    int lists = header->coding.slice_type == SLICE_B ? 2 : 1;
    int32_t *lengths = header->coding.num_ref_idx_active;
    bool num_ref_idx_active_override_flag = read_flag(bits);
    for (int list = 0; list < lists; list++) {
        lengths[list] = num_ref_idx_active_override_flag
                            ? read_ue_up_to(bits, MAX_REFERENCE_FRAMES - 1) + 1
                            : fields->num_ref_idx_default_active[list];
    }
    int total = header->NumPicTotalCurr;
    if (total == 0) {
        fail_bits(bits);
        return;
    }
    for (int list = 0; list < lists; list++) {
        bool modified = fields->lists_modification_present_flag && total > 1 && read_flag(bits);
        for (int i = 0; i < lengths[list]; i++) {
            header->list_entry[list][i] = (uint8_t)(modified ? read_index(bits, total) : i % total);
        }
    }
}

/* 7.3.6.3 */
static void read_pred_weight_table(BitReader *bits, const ParameterFields *fields,
                                   SliceHeader *header) {
    bool has_chroma = fields->chroma_format_idc != 0;
    int denominator = 1 << read_ue_up_to(bits, 7);
    int offset_unit = fields->high_precision_offsets_enabled_flag ? fields->bit_depth[0] - 8 : 0;
    if (has_chroma) {
        read_se_within(bits, -7, 7); /* delta_chroma_log2_weight_denom */
    }
    for (int list = 0; list < 2; list++) {
        int length = header->coding.num_ref_idx_active[list];
        uint32_t luma_flags = read_bits(bits, length);
        uint32_t chroma_flags = has_chroma ? read_bits(bits, length) : 0;
        for (int i = 0; i < length; i++) {
            uint32_t flag = 1u << (length - 1 - i);
            int weight = denominator + (luma_flags & flag ? read_se_within(bits, -128, 127) : 0);
            int offset = luma_flags & flag ? read_se_within(bits, INT16_MIN, INT16_MAX) : 0;
            if (list == 0 && i == 0) {
                header->luma_weight = (float)weight / (float)denominator;
                header->luma_offset = (float)offset / (float)(1 << offset_unit);
            }
            for (int j = 0; chroma_flags & flag && j < 4; j++) {
                read_se(bits);
            }
        }
    }
}

static void read_inter_prediction(BitReader *bits, const ParameterFields *fields,
                                  SliceHeader *header) {
    SliceCoding *coding = &header->coding;
    bool is_b = coding->slice_type == SLICE_B;
    read_lists(bits, fields, header);
    coding->mvd_l1_zero_flag = is_b && read_flag(bits);
    bool cabac_init_flag = fields->cabac_init_present_flag && read_flag(bits);
    coding->initType = is_b != cabac_init_flag ? 2 : 1; /* 9.3.2.2 */
    if (coding->slice_temporal_mvp_enabled_flag) {
        coding->collocated_list = is_b && !read_flag(bits);
        int last = coding->num_ref_idx_active[coding->collocated_list] - 1;
        coding->collocated_ref_idx = last > 0 ? read_ue_up_to(bits, last) : 0;
    }
    if (is_b ? fields->weighted_bipred_flag : fields->weighted_pred_flag) {
        read_pred_weight_table(bits, fields, header);
    }
    coding->MaxNumMergeCand = 5 - read_ue_up_to(bits, 4);
}

static void read_quantisation(BitReader *bits, const ParameterFields *fields, SliceCoding *coding) {
    int base = fields->init_qp;
    coding->qp = base + read_se_within(bits, -QpBdOffsetY(fields) - base, 51 - base);
    if (fields->pps_slice_chroma_qp_offsets_present_flag) {
        read_se_within(bits, -12, 12);
        read_se_within(bits, -12, 12);
    }
    coding->cu_chroma_qp_offset_enabled_flag =
        fields->chroma_qp_offset_list_enabled_flag && read_flag(bits);
}

static void skip_loop_filter(BitReader *bits, const ParameterFields *fields,
                             const SliceCoding *coding) {
    bool disabled = fields->pps_deblocking_filter_disabled_flag;
    if (fields->deblocking_filter_override_enabled_flag && read_flag(bits)) {
        disabled = read_flag(bits);
        if (!disabled) {
            read_se_within(bits, -6, 6); /* slice_beta_offset_div2 */
            read_se_within(bits, -6, 6); /* slice_tc_offset_div2 */
        }
    }
    if (fields->pps_loop_filter_across_slices_enabled_flag &&
        (coding->slice_sao_flag[0] || coding->slice_sao_flag[1] || !disabled)) {
        read_flag(bits);
    }
}

/* What only an independent segment states. */
static void read_slice(BitReader *bits, const Parameters *parameters, SliceHeader *header) {
    static const int slice_types[3] = {SLICE_B, SLICE_P, SLICE_I}; /* Table 7-7 */
    const ParameterFields *fields = fields_of(parameters);
    SliceCoding *coding = &header->coding;
    read_bits(bits, fields->num_extra_slice_header_bits);
    header->coded_slice_type = read_ue_up_to(bits, 2);
    coding->slice_type = slice_types[header->coded_slice_type];
    header->pic_output_flag = !fields->output_flag_present_flag || read_flag(bits);
    if (!is_idr(header->start.nal_unit_type)) {
        header->slice_pic_order_cnt_lsb = (int)read_bits(bits, fields->log2_max_pic_order_cnt_lsb);
        read_reference_picture_set(bits, parameters, header);
        coding->slice_temporal_mvp_enabled_flag =
            fields->sps_temporal_mvp_enabled_flag && read_flag(bits);
    }
    if (fields->sample_adaptive_offset_enabled_flag) {
        coding->slice_sao_flag[0] = read_flag(bits);
        coding->slice_sao_flag[1] = fields->chroma_format_idc != 0 && read_flag(bits);
    }
    if (coding->slice_type != SLICE_I) {
        read_inter_prediction(bits, fields, header);
    }
    read_quantisation(bits, fields, coding);
    skip_loop_filter(bits, fields, coding);
}

/* The offsets stay in the header, since only a parse that leaves out part of a tile needs them. */
static void skip_entry_points(BitReader *bits, int ctbs, SliceCoding *coding) {
    coding->num_entry_point_offsets = read_ue_up_to(bits, ctbs - 1);
    if (coding->num_entry_point_offsets > 0) {
        coding->offset_len = read_ue_up_to(bits, 31) + 1;
        coding->entry_points_position = (int32_t)bits->position;
        bits->position += (uint64_t)(coding->num_entry_point_offsets * coding->offset_len);
    }
}

SegmentStart hevc_read_segment_start(BitReader *bits, Nal nal) {
    SegmentStart start = {.nal_unit_type = nal_unit_type_of(nal)};
    start.temporal_id = (int)(read_bits(bits, 8) & 7) - 1;
    start.first_slice_segment_in_pic_flag = read_flag(bits);
    start.no_output_of_prior_pics_flag = is_irap(start.nal_unit_type) && read_flag(bits);
    start.slice_pic_parameter_set_id = read_ue_up_to(bits, 63);
    return start;
}

void hevc_read_slice_header(BitReader *bits, SegmentStart start, const Parameters *parameters,
                            const SliceHeader *previous, SliceHeader *header) {
    const ParameterFields *fields = fields_of(parameters);
    SliceCoding *coding = &header->coding;
    int across = in_ctbs(fields, fields->width);
    int ctbs = across * in_ctbs(fields, fields->height);
    bool is_first = start.first_slice_segment_in_pic_flag;
    bool dependent = !is_first && fields->dependent_slice_segments_enabled_flag && read_flag(bits);
    int address = is_first ? 0 : read_index(bits, ctbs);
    if (!dependent) {
        *header = (SliceHeader){.start = start, .luma_weight = 1};
        coding->structure = BOTH_FIELDS;
        coding->SliceAddrRs = address;
        read_slice(bits, parameters, header);
    } else if (previous != NULL) {
        *header = *previous;
        header->start = start;
    } else {
        fail_bits(bits);
        return;
    }
    coding->dependent_slice_segment_flag = dependent;
    coding->slice_segment_address = address;
    coding->first_mb_in_slice = (address / across * in_mbs(fields->width) + address % across)
                                << (fields->CtbLog2SizeY - 4);
    if (fields->tiles_enabled_flag || fields->entropy_coding_sync_enabled_flag) {
        skip_entry_points(bits, ctbs, coding);
    }
    if (fields->slice_segment_header_extension_present_flag) {
        int slice_segment_header_extension_length = read_ue_up_to(bits, 256);
        bits->position += 8 * (uint64_t)slice_segment_header_extension_length;
    }
    if (!read_flag(bits) || read_bits(bits, (int)(-bits->position & 7)) != 0) { /* 7.3.2.12 */
        fail_bits(bits);
    }
    coding->header_bits = (int32_t)bits->position;
}
