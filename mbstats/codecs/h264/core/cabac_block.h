/* residual_block_cabac() (7.3.5.3.3). Only the count of coefficients and the DC level are kept. */
#ifndef MBSTATS_H264_CABAC_BLOCK_H
#define MBSTATS_H264_CABAC_BLOCK_H

#include "parser.h"

/* The residual of a macroblock is read through a local copy of the engine, held in registers. */
typedef Cabac BlockReader;

ALWAYS_INLINE BlockReader *block_reader(Parser *parser) {
    return &parser->cabac;
}

/* Table 9-42: ctxBlockCat of a luma category in the given plane. */
ALWAYS_INLINE int category_in_plane(int category, int plane) {
    if (plane == 0) {
        return category;
    }
    return 2 + 4 * plane + (category == CAT_LUMA_8x8 ? 3 : category);
}

/* ctxIdxInc of significant_coeff_flag or last_significant_coeff_flag (9.3.3.1.3). */
ALWAYS_INLINE int map_increment(int category, int size, const uint8_t *table_8x8, int i) {
    if (category == CAT_CHROMA_DC) {
        return minimum(i >> (size >> 3), 2);
    }
    return category == CAT_LUMA_8x8 ? table_8x8[i] : i;
}

/* Returns the count of significant coefficients, and sets `*has_dc`. */
ALWAYS_INLINE int read_significance_map(Parser *parser, Cabac *cabac, int category, int ctxBlockCat,
                                        int size, int *has_dc) {
    int field = parser->at.mb->field;
    Context *significant = &parser->contexts[significant_coeff_flag_base[field][ctxBlockCat]];
    Context *last = &parser->contexts[last_significant_coeff_flag_base[field][ctxBlockCat]];
    const uint8_t *significant_8x8 = significant_coeff_flag_inc_8x8[field];
    int count = 0;
    *has_dc = 0;
    for (int i = 0; i < size - 1; i++) {
        if (decode_decision(cabac,
                            significant + map_increment(category, size, significant_8x8, i))) {
            count++;
            *has_dc |= i == 0;
            int ctxIdxInc = map_increment(category, size, last_significant_coeff_flag_inc_8x8, i);
            if (decode_decision(cabac, last + ctxIdxInc)) {
                return count;
            }
        }
    }
    return count + 1;
}

/* Levels come in reverse scanning order. Returns the last one read. */
ALWAYS_INLINE int read_levels(Cabac *cabac, Context *contexts, int count, int most_gt1) {
    int first_bin = 1; /* ctxIdxInc, which follows numDecodAbsLevelEq1 until a level is above 1 */
    int numDecodAbsLevelGt1 = 0;
    int magnitude;
    int negative;
    do {
        magnitude = 1;
        if (decode_decision(cabac, contexts + first_bin)) {
            Context *context = contexts + 5 + minimum(numDecodAbsLevelGt1++, most_gt1);
            magnitude = 2;
            while (magnitude < 15 && decode_decision(cabac, context)) {
                magnitude++;
            }
            if (magnitude == 15) {
                magnitude += decode_exp_golomb(cabac, 0);
            }
            first_bin = 0;
        } else {
            first_bin += (unsigned)first_bin - 1 < 3;
        }
        negative = decode_bypass(cabac);
    } while (--count > 0);
    return (magnitude ^ -negative) + negative;
}

/* `left` and `top` are the neighbours' coded_block_flag. */
ALWAYS_INLINE Block read_block(Parser *parser, Cabac *cabac, int category, int plane, int size,
                               int left, int top) {
    int ctxBlockCat = category_in_plane(category, plane);
    bool has_flag = category != CAT_LUMA_8x8 || parser->fields->chroma_format_idc == 3;
    Context *flag = &parser->contexts[coded_block_flag_base[ctxBlockCat] + left + 2 * top];
    if (has_flag && !decode_decision(cabac, flag)) {
        return (Block){0, 0};
    }
    int has_dc;
    int count = read_significance_map(parser, cabac, category, ctxBlockCat, size, &has_dc);
    Context *levels = &parser->contexts[coeff_abs_level_minus1_base[ctxBlockCat]];
    int level = read_levels(cabac, levels, count, category == CAT_CHROMA_DC ? 3 : 4);
    return (Block){count, level & -has_dc};
}

/* What the neighbours of a block are told of it. */
ALWAYS_INLINE int block_context(Block block) {
    return block.count != 0;
}

#endif
