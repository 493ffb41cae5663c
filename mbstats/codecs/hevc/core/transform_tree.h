/* transform_tree() and transform_unit() (7.3.8.8, 7.3.8.10), and the luma QP (8.6.1). */
#ifndef MBSTATS_HEVC_TRANSFORM_TREE_H
#define MBSTATS_HEVC_TRANSFORM_TREE_H

#include "record.h"
#include "residual.h"

/* cbf_cb in bits 0 and 1, and cbf_cr in bits 2 and 3. The second of each is for 4:2:2. */
typedef unsigned ChromaFlags;

ALWAYS_INLINE int qp_diagonal(const Parser *parser, int x, int y) {
    int mask = parser->around.ctb_mask;
    return 7 + ((x & mask) >> 3) - ((y & mask) >> 3);
}

ALWAYS_INLINE void start_quantisation_group(Parser *parser, int x, int y) {
    const int8_t *own = &parser->qp_frontier[qp_diagonal(parser, x, y)];
    int qPY_A = x & parser->around.ctb_mask ? own[-1] : parser->QpY;
    int qPY_B = y & parser->around.ctb_mask ? own[1] : parser->QpY;
    parser->QpY = parser->qPY_PRED = (qPY_A + qPY_B + 1) >> 1;
    parser->IsCuQpDeltaCoded = false;
}

ALWAYS_INLINE void leave_qp_for_neighbours(Parser *parser) {
    const CodingBlock *cb = &parser->cu.cb;
    int8_t *own = &parser->qp_frontier[qp_diagonal(parser, cb->x, cb->y)];
    int reach = (1 << cb->log2_size >> 3) - 1;
    memset(own - reach, parser->QpY, (size_t)(2 * reach + 1));
}

/* 7.3.8.14, 9.3.3.10 */
static void read_cu_qp_delta(Parser *parser) {
    int magnitude = 0;
    while (magnitude < 5 && read_bin(parser, CTX_CU_QP_DELTA_ABS + (magnitude > 0))) {
        magnitude++;
    }
    if (magnitude == 5) {
        magnitude += decode_exp_golomb(&parser->cabac, 0);
    }
    int CuQpDeltaVal = magnitude > 0 && decode_bypass(&parser->cabac) ? -magnitude : magnitude;
    int offset = QpBdOffsetY(parser->around.fields);
    parser->IsCuQpDeltaCoded = true;
    if (UNLIKELY(magnitude > 26 + offset / 2)) {
        parser->failed = true;
    } else if (CuQpDeltaVal != 0) {
        int qp = parser->qPY_PRED + CuQpDeltaVal;
        parser->QpY = qp + (qp < -offset ? 52 + offset : qp > 51 ? -(52 + offset) : 0);
        record_qp(parser);
    }
}

/* 7.3.8.15 */
static void skip_chroma_qp_offset(Parser *parser) {
    int cMax = parser->around.fields->chroma_qp_offset_list_len_minus1;
    if (read_bin(parser, CTX_CU_CHROMA_QP_OFFSET_FLAG)) {
        for (int i = 0; i < cMax && read_bin(parser, CTX_CU_CHROMA_QP_OFFSET_IDX); i++) {
        }
    }
    parser->IsCuChromaQpOffsetCoded = true;
}

/* 7.3.8.12 */
static void skip_cross_comp_pred(Parser *parser, int c) {
    int value = 0;
    while (value < 4 && read_bin(parser, CTX_LOG2_RES_SCALE_ABS_PLUS1 + 4 * c + value)) {
        value++;
    }
    if (value > 0) {
        read_bin(parser, CTX_RES_SCALE_SIGN_FLAG + c);
    }
}

/* 8.6.2 to 8.6.4, for the DC coefficient alone, in 8-bit levels. */
ALWAYS_INLINE float mean_residual(const Parser *parser, int log2_size, Block block) {
    static const uint8_t levelScale[6] = {40, 45, 51, 57, 64, 72};
    if (UNLIKELY(parser->cu.cu_transquant_bypass_flag || block.transform_skip_flag)) {
        return block.transform_skip_flag ? 0 : NAN;
    }
    /* Eight octaves up, so that no QP is negative; the 23 bits below take them off again,
     * with the 16 of a flat weight, the 64 of levelScale and the 32 samples of the largest side. */
    unsigned qp = (unsigned)(parser->QpY + 48);
    int weight = parser->around.fields->dc_weight[log2_size - 2][!is_intra(parser->cu.type)];
    return (float)block.dc * (float)weight *
           (float)(levelScale[qp % 6] << qp / 6 << (5 - log2_size)) / (float)(1 << 23);
}

/* Returns how many coefficients there are. */
ALWAYS_INLINE int read_chroma(Parser *parser, int log2_size, int partIdx, bool cbf_luma,
                              ChromaFlags cbf) {
    const ParameterFields *fields = parser->around.fields;
    const CodingUnit *cu = &parser->cu;
    bool is_444 = fields->chroma_format_idc == 3;
    int log2TrafoSizeC = is_444 ? log2_size : maximum(2, log2_size - 1);
    int part = is_444 ? partIdx : 0;
    bool is_predicted = fields->cross_component_prediction_enabled_flag && cbf_luma &&
                        (!is_intra(cu->type) || cu->intra_chroma_pred_mode[part] == 4);
    int count = 0;
    for (int c = 0; c < 2; c++) {
        if (UNLIKELY(is_predicted)) {
            skip_cross_comp_pred(parser, c);
        }
        for (unsigned rest = cbf >> 2 * c & 3; rest != 0; rest &= rest - 1) {
            count += read_chroma_block(parser, log2TrafoSizeC, cu->IntraPredModeC[part]);
        }
    }
    return count;
}

ALWAYS_INLINE void read_transform_unit(Parser *parser, int x, int y, int log2_size, bool cbf_luma,
                                       ChromaFlags cbf) {
    const ParameterFields *fields = parser->around.fields;
    const CodingUnit *cu = &parser->cu;
    if (fields->cu_qp_delta_enabled_flag && !parser->IsCuQpDeltaCoded) {
        read_cu_qp_delta(parser);
    }
    if (UNLIKELY(parser->around.coding->cu_chroma_qp_offset_enabled_flag) && cbf != 0 &&
        !cu->cu_transquant_bypass_flag && !parser->IsCuChromaQpOffsetCoded) {
        skip_chroma_qp_offset(parser);
    }
    int half = cu->cb.log2_size - 1;
    int partIdx = cu->cb.PartMode == PART_NxN ? (x >> half & 1) + 2 * (y >> half & 1) : 0;
    uint64_t start = cabac_position(&parser->cabac);
    Residual residual = {.has_chroma = cbf != 0};
    if (cbf_luma) {
        Block block = read_luma_block(parser, log2_size, cu->IntraPredModeY[partIdx]);
        residual.coefficients = block.count;
        residual.dc = mean_residual(parser, log2_size, block);
        /* As in H.264, the DC of a large intra block does not count as a coded block. */
        residual.has_luma = block.has_ac || cu->type != MB_I_16x16;
    }
    /* Subsampled chroma comes after the last of four 4x4 luma blocks. */
    if (log2_size > 2 || fields->chroma_format_idc == 3 || (x & y & 4) != 0) {
        residual.coefficients += read_chroma(parser, log2_size, partIdx, cbf_luma, cbf);
    }
    residual.bits = (int)(cabac_position(&parser->cabac) - start);
    record_residual(parser, x, y, log2_size, residual);
}

ALWAYS_INLINE bool read_split_transform_flag(Parser *parser, int log2_size, int depth) {
    const ParameterFields *fields = parser->around.fields;
    const CodingUnit *cu = &parser->cu;
    /* IntraSplitFlag, or interSplitFlag */
    bool follows_parts = depth == 0 && cu->cb.PartMode != PART_2Nx2N &&
                         (is_intra(cu->type) || cu->MaxTrafoDepth == 0);
    if (log2_size > fields->MaxTbLog2SizeY || follows_parts) {
        return true;
    }
    return log2_size > fields->MinTbLog2SizeY && depth < cu->MaxTrafoDepth &&
           read_bin(parser, CTX_SPLIT_TRANSFORM_FLAG + 5 - log2_size);
}

ALWAYS_INLINE ChromaFlags read_chroma_flags(Parser *parser, int log2_size, int depth, bool split,
                                            ChromaFlags parent) {
    int format = parser->around.fields->chroma_format_idc;
    if (log2_size == 2 && format != 3) {
        return parent;
    }
    ChromaFlags cbf = 0;
    for (int shift = 0; shift < 4; shift += 2) {
        if (parent >> shift & 1) {
            cbf |= (unsigned)read_bin(parser, CTX_CBF_CB + depth) << shift;
            if (UNLIKELY(format == 2) && (!split || log2_size == 3)) {
                cbf |= (unsigned)read_bin(parser, CTX_CBF_CB + depth) << (shift + 1);
            }
        }
    }
    return cbf;
}

static void read_transform_tree(Parser *parser, int x, int y, int log2_size, int depth,
                                ChromaFlags parent) {
    bool split = read_split_transform_flag(parser, log2_size, depth);
    ChromaFlags cbf = read_chroma_flags(parser, log2_size, depth, split, parent);
    if (split) {
        int half = 1 << (log2_size - 1);
        for (int i = 0; i < 4; i++) {
            read_transform_tree(parser, x + (i & 1) * half, y + (i >> 1) * half, log2_size - 1,
                                depth + 1, cbf);
        }
        return;
    }
    bool is_implied = !is_intra(parser->cu.type) && depth == 0 && cbf == 0;
    bool cbf_luma = is_implied || read_bin(parser, CTX_CBF_LUMA + (depth == 0));
    if (cbf_luma || cbf != 0) {
        read_transform_unit(parser, x, y, log2_size, cbf_luma, cbf);
    }
}

ALWAYS_INLINE void read_residual(Parser *parser) {
    const ParameterFields *fields = parser->around.fields;
    CodingUnit *cu = &parser->cu;
    cu->MaxTrafoDepth = is_intra(cu->type) ? fields->max_transform_hierarchy_depth_intra +
                                                 (cu->cb.PartMode == PART_NxN)
                                           : fields->max_transform_hierarchy_depth_inter;
    ChromaFlags may_be_coded = fields->chroma_format_idc == 0 ? 0 : 5;
    read_transform_tree(parser, cu->cb.x, cu->cb.y, cu->cb.log2_size, 0, may_be_coded);
}

#endif
