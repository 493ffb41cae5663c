/* The slice header (7.3.3). */
#ifndef MBSTATS_H264_SLICE_HEADER_H
#define MBSTATS_H264_SLICE_HEADER_H

#include "core/bits.h"
#include "core/frame.h"
#include "parameters.h"

#define MAX_MARKING_OPERATIONS 72 /* two for each field of 16 frames, and a few */

enum {
    NAL_SLICE = 1,
    NAL_PARTITION_A = 2,
    NAL_IDR_SLICE = 5,
    NAL_SEI = 6,
    NAL_SPS = 7,
    NAL_PPS = 8,
};

typedef struct {
    int modification_of_pic_nums_idc;
    int value; /* abs_diff_pic_num_minus1 or long_term_pic_num */
} ListModification;

typedef struct {
    int operation;
    int pic_num; /* difference_of_pic_nums_minus1 or long_term_pic_num */
    int index;   /* long_term_frame_idx or max_long_term_frame_idx_plus1 */
} MarkingOperation;

typedef struct {
    SliceCoding coding;
    int coded_slice_type;
    int nal_ref_idc;
    bool idr;
    int pic_parameter_set_id;
    int colour_plane_id;
    int frame_num;
    int idr_pic_id;
    int pic_order_cnt_lsb;
    int32_t delta_pic_order_cnt_bottom;
    int32_t delta_pic_order_cnt[2];
    int redundant_pic_cnt;
    float luma_weight; /* explicit, of the first entry of list 0; 1 by default */
    int luma_offset;
    bool long_term_reference_flag;
    bool adaptive_ref_pic_marking_mode_flag;
    bool resets_memory; /* memory_management_control_operation 5 */
    int modification_count[2];
    int marking_count;
    ListModification modifications[2][MAX_LIST_LENGTH];
    MarkingOperation markings[MAX_MARKING_OPERATIONS];
} SliceHeader;

/* Reads up to pic_parameter_set_id. The caller checks bits_overrun() after each of the two. */
void read_slice_header_start(BitReader *bits, uint8_t nal_header, SliceHeader *header);
void read_slice_header_rest(BitReader *bits, const ParameterFields *fields, SliceHeader *header);

/* 7.4.1.2.4 */
bool starts_new_picture(const SliceHeader *previous, const SliceHeader *header);

#endif
