/* The syntax elements of a macroblock under CABAC (9.3.2, 9.3.3.1), apart from its residual. */
#ifndef MBSTATS_H264_CABAC_SYNTAX_H
#define MBSTATS_H264_CABAC_SYNTAX_H

#include "parser.h"

#define USES_CABAC 1

/* ctxIdxOffset, Table 9-34 */
enum {
    CTX_MB_TYPE_I = 3,
    CTX_MB_SKIP_P = 11,
    CTX_MB_TYPE_P = 14,
    CTX_MB_TYPE_P_SUFFIX = 17,
    CTX_SUB_MB_TYPE_P = 21,
    CTX_MB_SKIP_B = 24,
    CTX_MB_TYPE_B = 27,
    CTX_MB_TYPE_B_SUFFIX = 32,
    CTX_SUB_MB_TYPE_B = 36,
    CTX_MVD_X = 40,
    CTX_MVD_Y = 47,
    CTX_REF_IDX = 54,
    CTX_MB_QP_DELTA = 60,
    CTX_CHROMA_PRED_MODE = 64,
    CTX_PREV_INTRA_PRED_MODE = 68,
    CTX_REM_INTRA_PRED_MODE = 69,
    CTX_MB_FIELD = 70,
    CTX_PATTERN_LUMA = 73,
    CTX_PATTERN_CHROMA = 77,
    CTX_TRANSFORM_8x8 = 399,
    CTX_444_ONLY = 460,
};

ALWAYS_INLINE int read_bin(Parser *parser, int ctxIdx) {
    return decode_decision(&parser->cabac, &parser->contexts[ctxIdx]);
}

/* condTermFlagA + condTermFlagB */
ALWAYS_INLINE int neighbours_with(const Parser *parser, int flag) {
    return ((parser->left->flags & flag) + (parser->top->flags & flag)) / flag;
}

ALWAYS_INLINE uint64_t stream_position(const Parser *parser) {
    return cabac_position(&parser->cabac);
}

static void start_slice_data(Parser *parser) {
    const SliceCoding *coding = &parser->slice->coding;
    int count = parser->fields->chroma_format_idc == 3 ? CONTEXT_COUNT : CTX_444_ONLY;
    initialise_contexts(parser->contexts, count, cabac_init_m_n[coding->cabac_init_idc],
                        coding->qp);
    parser->cabac = start_cabac(&parser->bits);
}

ALWAYS_INLINE bool read_mb_skip(Parser *parser, int slice_type) {
    int offset = slice_type == SLICE_P ? CTX_MB_SKIP_P : CTX_MB_SKIP_B;
    return read_bin(parser, offset + neighbours_with(parser, EDGE_CODED));
}

ALWAYS_INLINE bool read_end_of_slice(Parser *parser) {
    return decode_terminate(&parser->cabac);
}

/* The last bit that the engine reads is rbsp_stop_one_bit. Encoders flush it a little loosely. */
static bool ends_on_trailing_bits(const Parser *parser) {
    return llabs((int64_t)stream_position(parser) - 1 - (int64_t)parser->end_of_data) <= 16;
}

static bool read_mb_field_decoding_flag(Parser *parser, int field_neighbours) {
    return read_bin(parser, CTX_MB_FIELD + field_neighbours);
}

/* Table 9-36. In I slices more of the bins have a context of their own. */
static int read_intra_mb_type(Parser *parser, int offset) {
    int in_i_slice = offset == CTX_MB_TYPE_I;
    if (!read_bin(parser, offset + (in_i_slice ? neighbours_with(parser, EDGE_16x16_OR_PCM) : 0))) {
        return 0;
    }
    if (decode_terminate(&parser->cabac)) {
        return 25;
    }
    offset += 2 * in_i_slice;
    int mb_type = 1 + 12 * read_bin(parser, offset + 1);
    if (read_bin(parser, offset + 2)) {
        mb_type += 4 + 4 * read_bin(parser, offset + 2 + in_i_slice);
    }
    mb_type += 2 * read_bin(parser, offset + 3 + in_i_slice);
    return mb_type + read_bin(parser, offset + 3 + 2 * in_i_slice);
}

/* Table 9-37 */
ALWAYS_INLINE int read_p_mb_type(Parser *parser) {
    static const uint8_t mb_type_of_bins[2][2] = {{0, 3}, {2, 1}};
    if (read_bin(parser, CTX_MB_TYPE_P)) {
        return 5 + read_intra_mb_type(parser, CTX_MB_TYPE_P_SUFFIX);
    }
    int second = read_bin(parser, CTX_MB_TYPE_P + 1);
    return mb_type_of_bins[second][read_bin(parser, CTX_MB_TYPE_P + 2 + second)];
}

/* Table 9-37 */
ALWAYS_INLINE int read_b_mb_type(Parser *parser) {
    if (!read_bin(parser, CTX_MB_TYPE_B + neighbours_with(parser, EDGE_PREDICTED))) {
        return 0;
    }
    if (!read_bin(parser, CTX_MB_TYPE_B + 3)) {
        return 1 + read_bin(parser, CTX_MB_TYPE_B + 5);
    }
    int bins = read_bin(parser, CTX_MB_TYPE_B + 4);
    for (int i = 0; i < 3; i++) {
        bins = 2 * bins + read_bin(parser, CTX_MB_TYPE_B + 5);
    }
    if (bins < 8) {
        return 3 + bins;
    }
    if (bins < 13) {
        return 2 * bins + read_bin(parser, CTX_MB_TYPE_B + 5) - 4;
    }
    if (bins == 13) {
        return 23 + read_intra_mb_type(parser, CTX_MB_TYPE_B_SUFFIX);
    }
    return bins == 14 ? 11 : 22;
}

ALWAYS_INLINE int read_mb_type(Parser *parser, int slice_type) {
    if (slice_type == SLICE_I) {
        return read_intra_mb_type(parser, CTX_MB_TYPE_I);
    }
    return slice_type == SLICE_P ? read_p_mb_type(parser) : read_b_mb_type(parser);
}

/* Table 9-38 */
static int read_b_sub_mb_type(Parser *parser) {
    if (!read_bin(parser, CTX_SUB_MB_TYPE_B)) {
        return 0;
    }
    if (!read_bin(parser, CTX_SUB_MB_TYPE_B + 1)) {
        return 1 + read_bin(parser, CTX_SUB_MB_TYPE_B + 3);
    }
    int first = 3;
    if (read_bin(parser, CTX_SUB_MB_TYPE_B + 2)) {
        if (read_bin(parser, CTX_SUB_MB_TYPE_B + 3)) {
            return 11 + read_bin(parser, CTX_SUB_MB_TYPE_B + 3);
        }
        first = 7;
    }
    first += 2 * read_bin(parser, CTX_SUB_MB_TYPE_B + 3);
    return first + read_bin(parser, CTX_SUB_MB_TYPE_B + 3);
}

static int read_sub_mb_type(Parser *parser, int slice_type) {
    if (slice_type == SLICE_B) {
        return read_b_sub_mb_type(parser);
    }
    if (read_bin(parser, CTX_SUB_MB_TYPE_P)) {
        return 0;
    }
    if (!read_bin(parser, CTX_SUB_MB_TYPE_P + 1)) {
        return 1;
    }
    return 3 - read_bin(parser, CTX_SUB_MB_TYPE_P + 2);
}

static void skip_pcm_samples(Parser *parser, int bits) {
    parser->bits.position = (stream_position(parser) + 7) / 8 * 8 + (unsigned)bits;
    parser->cabac = start_cabac(&parser->bits);
}

ALWAYS_INLINE bool read_transform_size_8x8_flag(Parser *parser) {
    return read_bin(parser, CTX_TRANSFORM_8x8 + neighbours_with(parser, EDGE_TRANSFORM_8x8));
}

static void skip_intra_pred_modes(Parser *parser, int count) {
    Cabac cabac = parser->cabac;
    Context previous = parser->contexts[CTX_PREV_INTRA_PRED_MODE];
    Context remaining = parser->contexts[CTX_REM_INTRA_PRED_MODE];
    for (int i = 0; i < count; i++) {
        if (!decode_decision(&cabac, &previous)) {
            decode_decision(&cabac, &remaining);
            decode_decision(&cabac, &remaining);
            decode_decision(&cabac, &remaining);
        }
    }
    parser->contexts[CTX_PREV_INTRA_PRED_MODE] = previous;
    parser->contexts[CTX_REM_INTRA_PRED_MODE] = remaining;
    parser->cabac = cabac;
}

/* Returns whether intra_chroma_pred_mode is other than 0. */
ALWAYS_INLINE bool read_chroma_pred_mode(Parser *parser) {
    if (!read_bin(parser, CTX_CHROMA_PRED_MODE + neighbours_with(parser, EDGE_CHROMA_MODE))) {
        return false;
    }
    if (read_bin(parser, CTX_CHROMA_PRED_MODE + 3)) {
        read_bin(parser, CTX_CHROMA_PRED_MODE + 3);
    }
    return true;
}

/* 9.3.3.1.1.6; `x` and `y` count 8x8 blocks. */
ALWAYS_INLINE int read_ref_idx(Parser *parser, int list, int x, int y, int highest) {
    int ctxIdxInc = (parser->left->ref_idx >> (2 * list + y) & 1) +
                    2 * (parser->top->ref_idx >> (2 * list + x) & 1);
    int ref_idx = 0;
    while (read_bin(parser, CTX_REF_IDX + ctxIdxInc)) {
        ctxIdxInc = ref_idx == 0 ? 4 : 5;
        if (UNLIKELY(++ref_idx > highest)) {
            parser->failed = true;
            return 0;
        }
    }
    return ref_idx;
}

/* UEG3 with signedValFlag 1 and uCoff 9; `around` is absMvdCompA + absMvdCompB (9.3.3.1.1.7). */
ALWAYS_INLINE int read_mvd_component(Cabac *cabac, Context *contexts, int around) {
    if (!decode_decision(cabac, &contexts[(around > 2) + (around > 32)])) {
        return 0;
    }
    int magnitude = 1;
    while (magnitude < 9 && decode_decision(cabac, &contexts[minimum(magnitude + 2, 6)])) {
        magnitude++;
    }
    if (magnitude == 9) {
        magnitude += decode_exp_golomb(cabac, 3);
    }
    int negative = decode_bypass(cabac);
    return (magnitude ^ -negative) + negative;
}

/* `around` holds the neighbours' sum for each component, a byte each. */
static Vector read_mvd(Parser *parser, int around) {
    Cabac cabac = parser->cabac;
    int x = read_mvd_component(&cabac, &parser->contexts[CTX_MVD_X], around & 0xFF);
    int y = read_mvd_component(&cabac, &parser->contexts[CTX_MVD_Y], around >> 8);
    parser->cabac = cabac;
    return (Vector){(int16_t)x, (int16_t)y};
}

/* 9.3.3.1.1.4 */
ALWAYS_INLINE int read_coded_block_pattern(Parser *parser, bool intra) {
    (void)intra;
    Cabac cabac = parser->cabac;
    Context *luma = &parser->contexts[CTX_PATTERN_LUMA + 3]; /* indexed by minus the coded ones */
    int left = parser->left->pattern;
    int top = parser->top->pattern;
    int b0 = decode_decision(&cabac, luma - (left & 1) - 2 * (top & 1));
    int b1 = decode_decision(&cabac, luma - b0 - (top & 2));
    int b2 = decode_decision(&cabac, luma - (left >> 1 & 1) - 2 * b0);
    int b3 = decode_decision(&cabac, luma - b2 - 2 * b1);
    int pattern = b0 | b1 << 1 | b2 << 2 | b3 << 3;
    int format = parser->fields->chroma_format_idc;
    Context *chroma = &parser->contexts[CTX_PATTERN_CHROMA];
    if ((format == 1 || format == 2) &&
        decode_decision(&cabac, chroma + (left > 15) + 2 * (top > 15))) {
        pattern += 16 << decode_decision(&cabac, chroma + 4 + (left >> 5) + 2 * (top >> 5));
    }
    parser->cabac = cabac;
    return pattern;
}

/* 9.3.2.7, 9.3.3.1.1.5 */
ALWAYS_INLINE int read_mb_qp_delta(Parser *parser) {
    if (!read_bin(parser, CTX_MB_QP_DELTA + (parser->last_qp_delta != 0))) {
        return 0;
    }
    int code = 1;
    while (code < 128 && read_bin(parser, CTX_MB_QP_DELTA + 2 + (code > 1))) {
        code++;
    }
    return code & 1 ? (code + 1) / 2 : -(code / 2);
}

#endif
