/* Constants of ITU-T H.265. */
#ifndef MBSTATS_HEVC_TABLES_H
#define MBSTATS_HEVC_TABLES_H

#include <stdint.h>

/* The first context of each syntax element (Table 9-4). */
enum {
    CTX_SAO_MERGE_LEFT_FLAG = 0, /* and sao_merge_up_flag */
    CTX_SAO_TYPE_IDX_LUMA = 1,   /* and sao_type_idx_chroma */
    CTX_SPLIT_CU_FLAG = 2,
    CTX_CU_TRANSQUANT_BYPASS_FLAG = 5,
    CTX_CU_SKIP_FLAG = 6,
    CTX_PRED_MODE_FLAG = 9,
    CTX_PART_MODE = 10,
    CTX_PREV_INTRA_LUMA_PRED_FLAG = 14,
    CTX_INTRA_CHROMA_PRED_MODE = 15,
    CTX_RQT_ROOT_CBF = 16,
    CTX_MERGE_FLAG = 17,
    CTX_MERGE_IDX = 18,
    CTX_INTER_PRED_IDC = 19,
    CTX_REF_IDX_L0 = 24,  /* and ref_idx_l1 */
    CTX_MVP_L0_FLAG = 26, /* and mvp_l1_flag */
    CTX_SPLIT_TRANSFORM_FLAG = 27,
    CTX_CBF_LUMA = 30,
    CTX_CBF_CB = 32, /* and cbf_cr */
    CTX_ABS_MVD_GREATER0_FLAG = 37,
    CTX_ABS_MVD_GREATER1_FLAG = 38,
    CTX_CU_QP_DELTA_ABS = 39,
    CTX_TRANSFORM_SKIP_FLAG = 41,
    CTX_LAST_SIG_COEFF_X_PREFIX = 43,
    CTX_LAST_SIG_COEFF_Y_PREFIX = 61,
    CTX_CODED_SUB_BLOCK_FLAG = 79,
    CTX_SIG_COEFF_FLAG = 83,
    CTX_COEFF_ABS_LEVEL_GREATER1_FLAG = 127,
    CTX_COEFF_ABS_LEVEL_GREATER2_FLAG = 151,
    CTX_EXPLICIT_RDPCM_FLAG = 157,
    CTX_EXPLICIT_RDPCM_DIR_FLAG = 159,
    CTX_CU_CHROMA_QP_OFFSET_FLAG = 161,
    CTX_CU_CHROMA_QP_OFFSET_IDX = 162,
    CTX_LOG2_RES_SCALE_ABS_PLUS1 = 163,
    CTX_RES_SCALE_SIGN_FLAG = 171,
    CONTEXT_COUNT = 173
};

/* Tables 9-5 to 9-37: [initType][context] */
extern const uint8_t hevc_initValue[3][CONTEXT_COUNT];
/* Table 9-50 and 9.3.4.2.5: [4 * y + x], and the second by prevCsbf */
extern const uint8_t hevc_ctxIdxMap[16];
extern const uint8_t hevc_sigCtx_by_place[4][16];
/* Table 8-3: [modeIdc] */
extern const uint8_t hevc_mode_422[35];

#endif
