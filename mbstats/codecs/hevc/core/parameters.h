/* What the core needs of a picture parameter set and its sequence parameter set. Python reads
 * them; pack_fields() in activation.py lists the members of ParameterFields in the same order. */
#ifndef MBSTATS_HEVC_PARAMETERS_H
#define MBSTATS_HEVC_PARAMETERS_H

#include "core/parameters.h"

#define MAX_SHORT_TERM_SETS 64
#define MAX_LONG_TERM_CANDIDATES 32
#define MAX_TILES_A_SIDE 22 /* Table A.8 */
#define MAX_SIDE (16 * MAX_SIDE_MBS)

typedef struct {
    int32_t serial; /* the host's name for the sequence parameter set */
    int32_t sps_max_sub_layers_minus1;
    int32_t sps_max_num_reorder_pics;
    int32_t chroma_format_idc;
    int32_t width;
    int32_t height;
    int32_t bit_depth[2]; /* luma, chroma */
    int32_t log2_max_pic_order_cnt_lsb;
    int32_t MinCbLog2SizeY;
    int32_t CtbLog2SizeY;
    int32_t MinTbLog2SizeY;
    int32_t MaxTbLog2SizeY;
    int32_t max_transform_hierarchy_depth_inter;
    int32_t max_transform_hierarchy_depth_intra;
    int32_t amp_enabled_flag;
    int32_t sample_adaptive_offset_enabled_flag;
    int32_t pcm_bit_depth[2];
    int32_t Log2MinIpcmCbSizeY;
    int32_t Log2MaxIpcmCbSizeY; /* 0 without PCM */
    int32_t num_short_term_ref_pic_sets;
    int32_t long_term_ref_pics_present_flag;
    int32_t num_long_term_ref_pics_sps;
    int32_t sps_temporal_mvp_enabled_flag;
    int32_t transform_skip_context_enabled_flag;
    int32_t implicit_rdpcm_enabled_flag;
    int32_t explicit_rdpcm_enabled_flag;
    int32_t extended_precision_processing_flag;
    int32_t high_precision_offsets_enabled_flag;
    int32_t persistent_rice_adaptation_enabled_flag;
    int32_t cabac_bypass_alignment_enabled_flag;

    int32_t dependent_slice_segments_enabled_flag;
    int32_t output_flag_present_flag;
    int32_t num_extra_slice_header_bits;
    int32_t sign_data_hiding_enabled_flag;
    int32_t cabac_init_present_flag;
    int32_t cu_qp_delta_enabled_flag;
    int32_t pps_slice_chroma_qp_offsets_present_flag;
    int32_t weighted_pred_flag;
    int32_t weighted_bipred_flag;
    int32_t transquant_bypass_enabled_flag;
    int32_t tiles_enabled_flag;
    int32_t entropy_coding_sync_enabled_flag;
    int32_t pps_loop_filter_across_slices_enabled_flag;
    int32_t deblocking_filter_override_enabled_flag;
    int32_t pps_deblocking_filter_disabled_flag;
    int32_t lists_modification_present_flag;
    int32_t slice_segment_header_extension_present_flag;
    int32_t cross_component_prediction_enabled_flag;
    int32_t chroma_qp_offset_list_enabled_flag;
    int32_t chroma_qp_offset_list_len_minus1;
    int32_t num_ref_idx_default_active[2];
    int32_t init_qp;
    int32_t Log2MinCuQpDeltaSize;
    int32_t Log2MinCuChromaQpOffsetSize;
    int32_t Log2ParMrgLevel;
    int32_t Log2MaxTransformSkipSize; /* 0 without transform skip */
    int32_t dc_weight[4][2];          /* luma ScalingFactor at (0, 0), by [sizeId][inter] */
    /* colBd and rowBd (6.5.1). The last bound, which is the picture's size in CTBs, repeats. */
    int32_t tile_bounds[2][MAX_TILES_A_SIDE + 1];
    int32_t lt_ref_pic_poc_lsb_sps[MAX_LONG_TERM_CANDIDATES];
    int32_t used_by_curr_pic_lt_sps_flag[MAX_LONG_TERM_CANDIDATES];
} ParameterFields;

/* 7.4.8: DeltaPocS0 and then DeltaPocS1, each from the nearest picture outward. */
typedef struct {
    int32_t count;
    int32_t delta_poc[MAX_REFERENCE_FRAMES];
    int32_t used[MAX_REFERENCE_FRAMES];
} ShortTermSet;

bool hevc_parameters_are_safe(const Parameters *parameters);

static inline const ParameterFields *fields_of(const Parameters *parameters) {
    return (const ParameterFields *)parameters->fields;
}

/* Those of the sequence parameter set. */
static inline const ShortTermSet *short_term_sets(const Parameters *parameters) {
    return (const ShortTermSet *)parameters->map;
}

static inline int in_ctbs(const ParameterFields *fields, int samples) {
    return (samples + (1 << fields->CtbLog2SizeY) - 1) >> fields->CtbLog2SizeY;
}

static inline int in_mbs(int samples) {
    return (samples + 15) / 16;
}

static inline int QpBdOffsetY(const ParameterFields *fields) {
    return 6 * (fields->bit_depth[0] - 8);
}

#endif
