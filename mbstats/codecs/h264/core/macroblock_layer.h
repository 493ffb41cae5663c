/* macroblock_layer() (7.3.5), for whichever entropy coder was included before this file. */
#ifndef MBSTATS_H264_MACROBLOCK_LAYER_H
#define MBSTATS_H264_MACROBLOCK_LAYER_H

#include "prediction.h"
#include "residual.h"

#define I_PCM 25

static const Edge SKIPPED_EDGE = {{0, 0, 0}, 0, 0, 0, 0, {0, 0}};

#define NO_BLOCKS (USES_CABAC ? 0 : UNAVAILABLE_BLOCK * EACH_BYTE)
static const Edge UNAVAILABLE_EDGE = {
    {NO_BLOCKS, NO_BLOCKS, NO_BLOCKS}, EDGE_UNAVAILABLE, 3, 0, 0, {0, 0}};

#define FULL_BLOCKS ((USES_CABAC ? 1 : 16) * EACH_BYTE)
static const Edge PCM_EDGE = {{FULL_BLOCKS, FULL_BLOCKS, FULL_BLOCKS},
                              EDGE_CODED | EDGE_PREDICTED | EDGE_16x16_OR_PCM | EDGE_PCM,
                              0x23,
                              7,
                              0,
                              {0, 0}};

ALWAYS_INLINE void clear_motion(Edge *edge) {
    edge->ref_idx = 0;
    edge->mvd[0] = edge->mvd[1] = 0;
}

ALWAYS_INLINE void clear_residual(Edge *edge) {
    memset(edge->total_coeff, 0, sizeof(edge->total_coeff));
    edge->coded_dc = 0;
}

/* 9.3.3.1.1.9: to an intra macroblock, the blocks of a missing neighbour count as coded. */
ALWAYS_INLINE void face_intra_macroblock(Edge *edge) {
    clear_motion(edge);
    if (USES_CABAC && UNLIKELY(edge->flags & EDGE_UNAVAILABLE)) {
        memcpy(edge->total_coeff, PCM_EDGE.total_coeff, sizeof(edge->total_coeff));
        edge->coded_dc = PCM_EDGE.coded_dc;
    }
}

/* The grid starts out zeroed. */
ALWAYS_INLINE void skip_macroblock(Parser *parser, const Cursor *at, int slice_type) {
    Macroblock *mb = at->mb;
    if (slice_type == SLICE_P) {
        mb->type = MB_P_SKIP;
        memset(mb->ref_idx[1], -1, 4);
    } else {
        mb->type = MB_B_SKIP;
        predict_directly(parser, at);
    }
    mb->qp = (int8_t)parser->qp;
    parser->last_qp_delta = 0;
    *parser->left = SKIPPED_EDGE;
    *parser->top = SKIPPED_EDGE;
}

static void read_pcm_macroblock(Parser *parser) {
    static const int chroma_samples[4] = {0, 128, 256, 512};
    const ParameterFields *fields = parser->fields;
    Macroblock *mb = parser->at.mb;
    int bits = 256 * fields->bit_depth_luma +
               chroma_samples[fields->chroma_format_idc] * fields->bit_depth_chroma;
    skip_pcm_samples(parser, bits);
    mb->type = MB_I_PCM;
    mb->qp = (int8_t)parser->qp;
    mb->residual_bits = (uint16_t)bits;
    mb->dc = NAN;
    parser->last_qp_delta = 0;
    *parser->left = PCM_EDGE;
    *parser->top = PCM_EDGE;
}

/* 7.4.5 */
ALWAYS_INLINE void update_qp(Parser *parser) {
    int offset = 6 * (parser->fields->bit_depth_luma - 8);
    int mb_qp_delta = read_mb_qp_delta(parser);
    if (UNLIKELY(mb_qp_delta < -(26 + offset / 2) || mb_qp_delta > 26 + offset / 2)) {
        parser->failed = true;
        return;
    }
    int qp = parser->qp + mb_qp_delta;
    parser->qp = qp + (qp < -offset ? 52 + offset : qp > 51 ? -(52 + offset) : 0);
    parser->last_qp_delta = mb_qp_delta;
}

/* From mb_qp_delta on. Leaves the edges as the next macroblocks must find them. */
ALWAYS_INLINE void finish_macroblock(Parser *parser, int pattern, int flags) {
    Macroblock *mb = parser->at.mb;
    if (pattern != 0 || mb->type == MB_I_16x16) {
        update_qp(parser);
        uint64_t start = stream_position(parser);
        read_residual(parser, pattern);
        mb->residual_bits = (uint16_t)(stream_position(parser) - start);
    } else {
        parser->last_qp_delta = 0;
        clear_residual(parser->left);
        clear_residual(parser->top);
    }
    mb->qp = (int8_t)parser->qp;
    mb->coded_block_pattern = (uint8_t)pattern;
    if (USES_CABAC) {
        flags |= EDGE_CODED | mb->transform_8x8 * EDGE_TRANSFORM_8x8;
        parser->left->flags = parser->top->flags = (uint8_t)flags;
        parser->left->pattern =
            (uint8_t)((pattern & 0x30) | (pattern >> 1 & 1) | (pattern >> 2 & 2));
        parser->top->pattern = (uint8_t)((pattern & 0x30) | (pattern >> 2 & 3));
    }
}

/* `mb_type` as in Table 7-11. */
NEVER_INLINE void read_intra_macroblock(Parser *parser, int mb_type) {
    Macroblock *mb = parser->at.mb;
    if (mb_type == I_PCM) {
        read_pcm_macroblock(parser);
        return;
    }
    int flags = EDGE_PREDICTED;
    if (mb_type == 0) {
        mb->transform_8x8 =
            parser->fields->transform_8x8_mode_flag && read_transform_size_8x8_flag(parser);
        mb->type = mb->transform_8x8 ? MB_I_8x8 : MB_I_4x4;
        skip_intra_pred_modes(parser, mb->transform_8x8 ? 4 : 16);
    } else {
        mb->type = MB_I_16x16;
        flags |= EDGE_16x16_OR_PCM;
    }
    int format = parser->fields->chroma_format_idc;
    if ((format == 1 || format == 2) && read_chroma_pred_mode(parser)) {
        flags |= EDGE_CHROMA_MODE;
    }
    int pattern = mb_type == 0 ? read_coded_block_pattern(parser, true)
                               : (mb_type - 1) / 4 % 3 << 4 | (mb_type > 12 ? 15 : 0);
    face_intra_macroblock(parser->left);
    face_intra_macroblock(parser->top);
    finish_macroblock(parser, pattern, flags);
}

ALWAYS_INLINE void read_inter_macroblock(Parser *parser, int slice_type, int mb_type) {
    const ParameterFields *fields = parser->fields;
    Macroblock *mb = parser->at.mb;
    bool is_direct = slice_type == SLICE_B && mb_type == 0;
    if (is_direct) {
        mb->type = MB_B_DIRECT;
        predict_directly(parser, &parser->at);
        clear_motion(parser->left);
        clear_motion(parser->top);
    } else {
        mb->type = slice_type == SLICE_B ? MB_B : MB_P;
        read_inter_prediction(parser, slice_type, mb_type);
    }
    int pattern = read_coded_block_pattern(parser, false);
    if ((pattern & 15) != 0 && fields->transform_8x8_mode_flag && mb->sub_partitions == 0 &&
        (fields->direct_8x8_inference_flag || mb->direct == 0)) {
        mb->transform_8x8 = read_transform_size_8x8_flag(parser);
    }
    finish_macroblock(parser, pattern, is_direct ? 0 : EDGE_PREDICTED);
}

ALWAYS_INLINE void read_macroblock_of(Parser *parser, int slice_type) {
    int first_intra_type = slice_type == SLICE_I ? 0 : slice_type == SLICE_P ? 5 : 23;
    int mb_type = read_mb_type(parser, slice_type);
    memset(parser->at.mb->ref_idx, -1, sizeof(parser->at.mb->ref_idx));
    if (slice_type == SLICE_I || mb_type >= first_intra_type) {
        read_intra_macroblock(parser, mb_type - first_intra_type);
    } else {
        read_inter_macroblock(parser, slice_type, mb_type);
    }
}

NEVER_INLINE void read_p_macroblock(Parser *parser) {
    read_macroblock_of(parser, SLICE_P);
}

NEVER_INLINE void read_b_macroblock(Parser *parser) {
    read_macroblock_of(parser, SLICE_B);
}

ALWAYS_INLINE void read_macroblock(Parser *parser, int slice_type) {
    if (slice_type == SLICE_P) {
        read_p_macroblock(parser);
    } else if (slice_type == SLICE_B) {
        read_b_macroblock(parser);
    } else {
        read_macroblock_of(parser, SLICE_I);
    }
    parser->failed |= stream_position(parser) > parser->end_of_data + 16;
}

#endif
