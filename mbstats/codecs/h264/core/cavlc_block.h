/* residual_block_cavlc() (7.3.5.3.2, 9.2). Only the count of coefficients and the DC level are
 * kept. */
#ifndef MBSTATS_H264_CAVLC_BLOCK_H
#define MBSTATS_H264_CAVLC_BLOCK_H

#include "cavlc.h"
#include "parser.h"

#define MAX_LEVEL_PREFIX 25 /* 11 + the largest bit depth */

/* The residual of a macroblock is read through a local copy of the reader, held in registers. */
typedef BitReader BlockReader;

ALWAYS_INLINE BlockReader *block_reader(Parser *parser) {
    return &parser->bits;
}

/* 9.2.1: the column of Table 9-5, from the neighbours' total_coeff. */
ALWAYS_INLINE int token_column(int category, int size, int left, int top) {
    static const uint8_t column_of_nC[17] = {0, 0, 1, 1, 2, 2, 2, 2, 3, 3, 3, 3, 3, 3, 3, 3, 3};
    if (category == CAT_CHROMA_DC) {
        return size == 4 ? 4 : 5;
    }
    int sum = left + top;
    return column_of_nC[sum < UNAVAILABLE_BLOCK ? (sum + 1) >> 1 : sum % UNAVAILABLE_BLOCK];
}

/* 9.2.2.1: levelCode, before the correction of the first level. */
ALWAYS_INLINE int read_level_code(BitReader *bits, int suffixLength) {
    uint64_t window = peek_bits(bits);
    int level_prefix = leading_zeros(window | 1);
    int levelSuffixSize = suffixLength;
    int levelCode = level_prefix << suffixLength;
    if (UNLIKELY(level_prefix >= 14)) {
        if (level_prefix > MAX_LEVEL_PREFIX) {
            fail_bits(bits);
            return 0;
        }
        if (level_prefix >= 15) {
            levelSuffixSize = level_prefix - 3;
            levelCode =
                (15 << suffixLength) + (suffixLength == 0 ? 15 : 0) + (1 << levelSuffixSize) - 4096;
        } else if (suffixLength == 0) {
            levelSuffixSize = 4;
        }
    }
    int length = level_prefix + 1 + levelSuffixSize;
    bits->position += (unsigned)length;
    return levelCode + (int)(window >> (64 - length)) - (1 << levelSuffixSize);
}

/* Levels come in reverse scanning order. Returns the last one's levelCode. */
ALWAYS_INLINE int read_levels(BitReader *bits, int total_coeff, int trailing_ones) {
    int suffixLength = total_coeff > 10 && trailing_ones < 3;
    int correction = trailing_ones < 3 ? 2 : 0;
    int levelCode = 0;
    for (int i = trailing_ones; i < total_coeff; i++) {
        levelCode = read_level_code(bits, suffixLength) + correction;
        correction = 0;
        suffixLength += suffixLength == 0;
        suffixLength += (levelCode >= 3 << suffixLength) & (suffixLength < 6);
    }
    return levelCode;
}

/* 9.2.3. Returns the zeros that precede the first coefficient. All the codes fit in one window. */
ALWAYS_INLINE int read_runs(BitReader *bits, int size, int total_coeff) {
    int row = (size == 4 ? 15 : size == 8 ? 18 : 0) + total_coeff - 1;
    uint64_t window = peek_bits(bits);
    int entry = total_zeros_lookup[row][window >> (64 - TOTAL_ZEROS_BITS)];
    int zerosLeft = entry & 15;
    bool is_valid = zerosLeft + total_coeff <= size;
    int used = entry >> 4;
    for (int left = total_coeff - 1; left > 0 && zerosLeft > 0; left--) {
        entry = run_lookup[minimum(zerosLeft, 7) - 1][window << used >> (64 - RUN_BITS)];
        used += entry >> 4;
        zerosLeft -= entry & 15;
    }
    bits->position += (unsigned)used;
    if (UNLIKELY(!is_valid || entry == 0 || zerosLeft < 0)) {
        fail_bits(bits);
    }
    return zerosLeft;
}

/* `left` and `top` are the neighbours' total_coeff. */
ALWAYS_INLINE Block read_block(Parser *parser, BitReader *bits, int category, int plane, int size,
                               int left, int top) {
    (void)plane;
    uint64_t window = peek_bits(bits);
    int zeros = token_zeros(window);
    int entry =
        token_lookup[token_column(category, size, left, top)][zeros][token_suffix(window, zeros)];
    int total_coeff = entry >> 2 & 31;
    int trailing_ones = entry & 3;
    int length = (entry >> 8) + trailing_ones;
    bits->position += (unsigned)length;
    if (total_coeff == 0 || UNLIKELY(total_coeff > size)) {
        parser->failed |= entry == 0 || total_coeff > size;
        return (Block){0, 0};
    }
    /* The last trailing_ones_sign_flag happens to be the levelCode of that level. */
    int levelCode = total_coeff > trailing_ones ? read_levels(bits, total_coeff, trailing_ones)
                                                : (int)(window >> (64 - length) & 1);
    bool has_dc = total_coeff == size || read_runs(bits, size, total_coeff) == 0;
    int negative = levelCode & 1;
    return (Block){total_coeff, (((levelCode / 2 + 1) ^ -negative) + negative) & -has_dc};
}

/* What the neighbours of a block are told of it. */
ALWAYS_INLINE int block_context(Block block) {
    return block.count;
}

#endif
