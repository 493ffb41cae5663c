/* The NAL unit header (7.3.1.2) and the slice segment header (7.3.6). */
#ifndef MBSTATS_HEVC_SLICE_HEADER_H
#define MBSTATS_HEVC_SLICE_HEADER_H

#include "core/frame.h"
#include "parameters.h"

/* Table 7-1 */
enum {
    NAL_RADL_N = 6,
    NAL_RASL_N = 8,
    NAL_RASL_R = 9,
    NAL_BLA_W_LP = 16,
    NAL_IDR_W_RADL = 19,
    NAL_IDR_N_LP = 20,
    NAL_CRA = 21,
    NAL_VPS = 32,
    NAL_SPS = 33,
    NAL_PPS = 34,
    NAL_END_OF_SEQUENCE = 36,
    NAL_END_OF_BITSTREAM = 37,
    NAL_PREFIX_SEI = 39,
};

typedef struct {
    uint32_t PocLsbLt;
    uint32_t DeltaPocMsbCycleLt;
    bool delta_poc_msb_present_flag;
    bool used;
} LongTermPicture;

typedef struct {
    int nal_unit_type;
    int temporal_id;
    bool first_slice_segment_in_pic_flag;
    bool no_output_of_prior_pics_flag;
    int slice_pic_parameter_set_id;
} SegmentStart;

typedef struct {
    SegmentStart start;
    SliceCoding coding;
    int coded_slice_type;
    bool pic_output_flag;
    int slice_pic_order_cnt_lsb;
    ShortTermSet short_term;
    int long_term_count;
    LongTermPicture long_term[MAX_REFERENCE_FRAMES];
    int NumPicTotalCurr;
    uint8_t list_entry[2][MAX_REFERENCE_FRAMES]; /* filled also where a list is not modified */
    float luma_weight; /* explicit, of the first entry of list 0; 1 by default */
    float luma_offset;
} SliceHeader;

/* The caller checks bits_overrun() after each of the two. A dependent segment takes most of its
 * header from `previous`, and fails where that is NULL. */
SegmentStart hevc_read_segment_start(BitReader *bits, Nal nal);
void hevc_read_slice_header(BitReader *bits, SegmentStart start, const Parameters *parameters,
                            const SliceHeader *previous, SliceHeader *header);

static inline int nal_unit_type_of(Nal nal) {
    return nal.data[0] >> 1 & 63;
}

static inline bool is_irap(int nal_unit_type) {
    return nal_unit_type >= NAL_BLA_W_LP && nal_unit_type <= NAL_CRA;
}

static inline bool is_idr(int nal_unit_type) {
    return nal_unit_type == NAL_IDR_W_RADL || nal_unit_type == NAL_IDR_N_LP;
}

static inline bool is_rasl(int nal_unit_type) {
    return nal_unit_type == NAL_RASL_N || nal_unit_type == NAL_RASL_R;
}

static inline bool is_sub_layer_non_reference(int nal_unit_type) {
    return nal_unit_type < NAL_BLA_W_LP && nal_unit_type % 2 == 0;
}

#endif
