/* coding_tree_unit() and all that is below it (7.3.8.2 to 7.3.8.5). */
#include "inter.h"
#include "transform_tree.h"

enum {
    SAO_NONE,
    SAO_BAND,
    SAO_EDGE
};

static void skip_sao_offsets(Parser *parser, int cIdx, int SaoTypeIdx) {
    int bit_depth = parser->around.fields->bit_depth[cIdx > 0];
    int signs = 0;
    for (int i = 0; i < 4; i++) {
        signs += read_bypass_unary(parser, (1 << (minimum(bit_depth, 10) - 5)) - 1) != 0;
    }
    if (SaoTypeIdx == SAO_BAND) {
        decode_bypass_bins(&parser->cabac, signs + 5); /* with sao_band_position */
    } else if (cIdx < 2) {
        decode_bypass_bins(&parser->cabac, 2); /* the edge class */
    }
}

/* 7.3.8.3 */
static void skip_sao(Parser *parser) {
    const Ctb *ctb = &parser->around.ctb;
    if ((ctb->has_left && read_bin(parser, CTX_SAO_MERGE_LEFT_FLAG)) ||
        (ctb->has_above && read_bin(parser, CTX_SAO_MERGE_LEFT_FLAG))) {
        return;
    }
    int SaoTypeIdx = SAO_NONE;
    for (int cIdx = 0; cIdx < 3; cIdx++) {
        if (cIdx < 2) {
            bool is_used = parser->around.coding->slice_sao_flag[cIdx] &&
                           read_bin(parser, CTX_SAO_TYPE_IDX_LUMA);
            SaoTypeIdx = is_used ? SAO_BAND + decode_bypass(&parser->cabac) : SAO_NONE;
        }
        if (SaoTypeIdx != SAO_NONE) {
            skip_sao_offsets(parser, cIdx, SaoTypeIdx);
        }
    }
}

/* Table 9-43 */
ALWAYS_INLINE int read_inter_part_mode(Parser *parser, int log2_size) {
    const ParameterFields *fields = parser->around.fields;
    if (read_bin(parser, CTX_PART_MODE)) {
        return PART_2Nx2N;
    }
    bool is_wide = read_bin(parser, CTX_PART_MODE + 1);
    int halves = is_wide ? PART_2NxN : PART_Nx2N;
    if (log2_size == fields->MinCbLog2SizeY) {
        return is_wide || log2_size == 3 || read_bin(parser, CTX_PART_MODE + 2) ? halves : PART_NxN;
    }
    if (!fields->amp_enabled_flag || read_bin(parser, CTX_PART_MODE + 3)) {
        return halves;
    }
    return (is_wide ? PART_2NxnU : PART_nLx2N) + decode_bypass(&parser->cabac);
}

NEVER_INLINE void read_intra_unit(Parser *parser) {
    const ParameterFields *fields = parser->around.fields;
    CodingUnit *cu = &parser->cu;
    int log2_size = cu->cb.log2_size;
    bool is_split = log2_size == fields->MinCbLog2SizeY && !read_bin(parser, CTX_PART_MODE);
    bool pcm_flag = !is_split &&
                    within(log2_size, fields->Log2MinIpcmCbSizeY, fields->Log2MaxIpcmCbSizeY) &&
                    decode_terminate(&parser->cabac);
    cu->cb.PartMode = is_split ? PART_NxN : PART_2Nx2N;
    cu->ref_idx[0][0] = cu->ref_idx[0][1] = -1;
    cu->mvd[0] = 0;
    if (UNLIKELY(pcm_flag)) {
        cu->type = MB_I_PCM;
        skip_pcm_samples(parser);
    } else {
        cu->type = minimum(MB_I_4x4 + log2_size - is_split - 2, MB_I_16x16);
        read_intra_modes(parser);
    }
    record_prediction(parser);
    if (!pcm_flag) {
        read_residual(parser);
    }
}

NEVER_INLINE void read_inter_unit(Parser *parser) {
    CodingUnit *cu = &parser->cu;
    cu->cb.PartMode = read_inter_part_mode(parser, cu->cb.log2_size);
    keep_corner(&parser->around, &cu->cb);
    bool merge_flag = false;
    for (int partIdx = 0; partIdx < prediction_block_count(cu->cb.PartMode); partIdx++) {
        merge_flag = read_prediction_unit(parser, partIdx, false);
    }
    bool is_merged_whole = merge_flag && cu->cb.PartMode == PART_2Nx2N;
    bool rqt_root_cbf = is_merged_whole || read_bin(parser, CTX_RQT_ROOT_CBF);
    cu->type = parser->around.coding->slice_type == SLICE_P ? MB_P
               : is_merged_whole                            ? MB_B_DIRECT
                                                            : MB_B;
    record_prediction(parser);
    if (rqt_root_cbf) {
        read_residual(parser);
    }
}

NEVER_INLINE void read_skipped_unit(Parser *parser) {
    CodingUnit *cu = &parser->cu;
    cu->cb.PartMode = PART_2Nx2N;
    cu->type = parser->around.coding->slice_type == SLICE_P ? MB_P_SKIP : MB_B_SKIP;
    keep_corner(&parser->around, &cu->cb);
    read_prediction_unit(parser, 0, true);
    record_prediction(parser);
}

/* 9.3.4.2.2 */
ALWAYS_INLINE bool read_cu_skip_flag(Parser *parser, int x, int y) {
    const Neighbourhood *around = &parser->around;
    int ctxInc = (has_left(around, x) & neighbour_at(around, x - 1, y)->cu_skip_flag) +
                 (has_above(around, y) & neighbour_at(around, x, y - 1)->cu_skip_flag);
    return read_bin(parser, CTX_CU_SKIP_FLAG + ctxInc);
}

ALWAYS_INLINE void read_coding_unit(Parser *parser, int x, int y, int log2_size, int depth) {
    const ParameterFields *fields = parser->around.fields;
    CodingUnit *cu = &parser->cu;
    cu->cb.x = x;
    cu->cb.y = y;
    cu->cb.log2_size = log2_size;
    cu->CtDepth = depth;
    cu->cu_transquant_bypass_flag =
        fields->transquant_bypass_enabled_flag && read_bin(parser, CTX_CU_TRANSQUANT_BYPASS_FLAG);
    bool may_be_inter = parser->around.coding->slice_type != SLICE_I;
    if (may_be_inter && read_cu_skip_flag(parser, x, y)) {
        read_skipped_unit(parser);
    } else if (may_be_inter && !read_bin(parser, CTX_PRED_MODE_FLAG)) {
        read_inter_unit(parser);
    } else {
        read_intra_unit(parser);
    }
    parser->quarters.qp_sum += log2_size == 3 ? parser->QpY : 0;
    if (fields->cu_qp_delta_enabled_flag) {
        leave_qp_for_neighbours(parser);
    }
    if (UNLIKELY(parser->vectors != NULL)) {
        record_unit_beside_vectors(parser);
    }
}

ALWAYS_INLINE bool read_split_cu_flag(Parser *parser, int x, int y, int log2_size, int depth) {
    const Neighbourhood *around = &parser->around;
    int size = 1 << log2_size;
    if (log2_size == around->fields->MinCbLog2SizeY) {
        return false;
    }
    if (x + size > around->fields->width || y + size > around->fields->height) {
        return true;
    }
    bool is_left_deeper = neighbour_at(around, x - 1, y)->CtDepth > depth;
    bool is_above_deeper = neighbour_at(around, x, y - 1)->CtDepth > depth;
    int ctxInc = (has_left(around, x) & is_left_deeper) + (has_above(around, y) & is_above_deeper);
    return read_bin(parser, CTX_SPLIT_CU_FLAG + ctxInc);
}

static void read_coding_quadtree(Parser *parser, int x, int y, int log2_size, int depth) {
    const ParameterFields *fields = parser->around.fields;
    bool split = read_split_cu_flag(parser, x, y, log2_size, depth);
    /* A group that is split further starts again in its first quarter. */
    int log2_group = fields->Log2MinCuQpDeltaSize;
    if (fields->cu_qp_delta_enabled_flag &&
        (split ? log2_size == log2_group : log2_size >= log2_group)) {
        start_quantisation_group(parser, x, y);
    }
    parser->IsCuChromaQpOffsetCoded &= log2_size < fields->Log2MinCuChromaQpOffsetSize;
    if (!split) {
        read_coding_unit(parser, x, y, log2_size, depth);
        return;
    }
    int half = 1 << (log2_size - 1);
    for (int i = 0; i < 4; i++) {
        int x1 = x + (i & 1) * half;
        int y1 = y + (i >> 1) * half;
        if (x1 < fields->width && y1 < fields->height) {
            read_coding_quadtree(parser, x1, y1, log2_size - 1, depth + 1);
        }
    }
    if (log2_size == 4) {
        record_quarters(parser, x, y);
    }
}

void hevc_parse_ctu(Parser *parser) {
    const Neighbourhood *around = &parser->around;
    int log2_size = around->fields->CtbLog2SizeY;
    if (around->coding->slice_sao_flag[0] || around->coding->slice_sao_flag[1]) {
        skip_sao(parser);
    }
    read_coding_quadtree(parser, around->ctb.x << log2_size, around->ctb.y << log2_size, log2_size,
                         0);
}
