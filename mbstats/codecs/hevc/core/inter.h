/* prediction_unit() (7.3.8.6).
 *
 * A merged block takes its references from a list that leaves out equal neighbours, and true
 * vectors would need the co-located picture. So each vector that is not copied counts as unlike any
 * other, and the temporal candidate as pointing to the first picture of each list. Where that is
 * wrong, a block mostly takes the references of a neighbour. The vector pass finds the true ones.
 */
#ifndef MBSTATS_HEVC_INTER_H
#define MBSTATS_HEVC_INTER_H

#include "intra.h"
#include "vectors.h"

ALWAYS_INLINE Vector unknown_vector(Parser *parser) {
    uint32_t serial = ++parser->unknown_vectors;
    return (Vector){(int16_t)serial, (int16_t)(serial >> 16)};
}

static inline Prediction guess_temporal_candidate(void *context, Area pb) {
    (void)pb;
    Parser *parser = context;
    Vector vector = unknown_vector(parser);
    if (parser->around.coding->slice_type == SLICE_B) {
        return (Prediction){{vector, unknown_vector(parser)}, {0, 0}};
    }
    return (Prediction){{vector, {0, 0}}, {0, -1}};
}

ALWAYS_INLINE int read_merge_idx(Parser *parser) {
    int cMax = parser->around.coding->MaxNumMergeCand - 1;
    return cMax > 0 && read_bin(parser, CTX_MERGE_IDX) ? 1 + read_bypass_unary(parser, cMax - 1)
                                                       : 0;
}

/* inter_pred_idc (9.3.3.7), as a bit for each list. */
ALWAYS_INLINE int read_lists_used(Parser *parser, Area pb) {
    if (parser->around.coding->slice_type != SLICE_B) {
        return 1;
    }
    if (pb.width + pb.height != 12 && read_bin(parser, CTX_INTER_PRED_IDC + parser->cu.CtDepth)) {
        return 3;
    }
    return 1 + read_bin(parser, CTX_INTER_PRED_IDC + 4);
}

ALWAYS_INLINE int read_ref_idx(Parser *parser, int list) {
    int cMax = parser->around.coding->num_ref_idx_active[list] - 1;
    int value = 0;
    while (value < minimum(cMax, 2) && read_bin(parser, CTX_REF_IDX_L0 + value)) {
        value++;
    }
    return value == 2 ? 2 + read_bypass_unary(parser, cMax - 2) : value;
}

/* mvd_coding() (7.3.8.9) */
ALWAYS_INLINE Vector read_mvd(Parser *parser) {
    int mvd[2];
    mvd[0] = read_bin(parser, CTX_ABS_MVD_GREATER0_FLAG);
    mvd[1] = read_bin(parser, CTX_ABS_MVD_GREATER0_FLAG);
    for (int i = 0; i < 2; i++) {
        mvd[i] += mvd[i] > 0 && read_bin(parser, CTX_ABS_MVD_GREATER1_FLAG);
    }
    for (int i = 0; i < 2; i++) {
        if (mvd[i] > 0) {
            mvd[i] += mvd[i] > 1 ? decode_exp_golomb(&parser->cabac, 1) : 0;
            mvd[i] *= 1 - 2 * decode_bypass(&parser->cabac);
        }
    }
    return (Vector){(int16_t)mvd[0], (int16_t)mvd[1]};
}

/* What a block that is not merged states, with differences in the place of vectors. */
NEVER_INLINE Prediction read_stated_prediction(Parser *parser, Area pb, int *syntax) {
    Prediction stated = NO_PREDICTION;
    int lists = read_lists_used(parser, pb);
    for (int list = 0; list < 2; list++) {
        if (lists >> list & 1) {
            stated.ref_idx[list] = (int8_t)read_ref_idx(parser, list);
            if (!(list == 1 && lists == 3 && parser->around.coding->mvd_l1_zero_flag)) {
                stated.mv[list] = read_mvd(parser);
            }
            *syntax |= read_bin(parser, CTX_MVP_L0_FLAG) << list;
        }
    }
    return stated;
}

static void keep_for_vector_pass(Parser *parser, Area pb, const Prediction *stated, int syntax) {
    int address = mb_address(parser, pb.x, pb.y);
    int block = block_at(pb.x, pb.y);
    parser->units[address].syntax[block] = (uint8_t)syntax;
    for (int list = 0; list < 2; list++) {
        parser->vectors[address].blocks[list][block] = stated->mv[list];
        parser->units[address].ref_idx[list][block] = stated->ref_idx[list];
    }
}

/* Returns merge_flag. */
ALWAYS_INLINE bool read_prediction_unit(Parser *parser, int partIdx, bool cu_skip_flag) {
    CodingUnit *cu = &parser->cu;
    Area pb = prediction_block(&cu->cb, partIdx);
    bool merge_flag = cu_skip_flag || read_bin(parser, CTX_MERGE_FLAG);
    Neighbour value = {
        .CtDepth = (uint8_t)cu->CtDepth, .cu_skip_flag = cu_skip_flag, .IntraPredModeY = INTRA_DC};
    Prediction *prediction = &value.prediction;
    int syntax = 0;
    if (merge_flag) {
        int merge_idx = read_merge_idx(parser);
        syntax = SYNTAX_MERGED | merge_idx;
        *prediction = merged_prediction(&parser->around, &cu->cb, partIdx, merge_idx,
                                        guess_temporal_candidate, parser);
    } else {
        *prediction = read_stated_prediction(parser, pb, &syntax);
    }
    if (UNLIKELY(parser->vectors != NULL)) {
        keep_for_vector_pass(parser, pb, prediction, syntax);
    }
    cu->mvd[partIdx] = 0;
    for (int list = 0; list < 2; list++) {
        cu->ref_idx[partIdx][list] = prediction->ref_idx[list];
        if (!merge_flag && prediction->ref_idx[list] >= 0) {
            cu->mvd[partIdx] +=
                (uint32_t)(abs(prediction->mv[list].x) + abs(prediction->mv[list].y));
            prediction->mv[list] = unknown_vector(parser);
        }
    }
    leave_for_neighbours(&parser->around, pb, value);
    return merge_flag;
}

#endif
