/* residual_coding() (7.3.8.11). It keeps only how many coefficients there are, and the first. */
#ifndef MBSTATS_HEVC_RESIDUAL_H
#define MBSTATS_HEVC_RESIDUAL_H

#include "parser.h"
#include "scans.h"

#define MAX_LEVEL (1 << 24) /* above any legal one */

typedef struct {
    int count;
    int dc; /* the level at (0, 0) */
    bool has_ac;
    bool transform_skip_flag;
} Block;

/* A local of the one function below, so that the decoder's state stays in registers. */
typedef struct {
    Cabac cabac;
    Context *contexts;
    const ParameterFields *fields;
    int log2_size;
    bool is_chroma;
    int scanIdx;
    bool has_one_context; /* for sig_coeff_flag */
    bool may_hide_sign;
    int *StatCoeff;  /* NULL without persistent adaptation */
    int greater1Ctx; /* as the sub-block before left it */
} BlockReader;

ALWAYS_INLINE int block_bin(BlockReader *reader, int context) {
    return decode_decision(&reader->cabac, &reader->contexts[context]);
}

/* 9.3.4.2.3 */
ALWAYS_INLINE int read_last_prefix(BlockReader *reader, int context) {
    int log2_size = reader->log2_size;
    int ctxOffset = reader->is_chroma ? 15 : 3 * (log2_size - 2) + ((log2_size - 1) >> 2);
    int ctxShift = reader->is_chroma ? log2_size - 2 : (log2_size + 1) >> 2;
    int prefix = 0;
    while (prefix < 2 * log2_size - 1 &&
           block_bin(reader, context + ctxOffset + (prefix >> ctxShift))) {
        prefix++;
    }
    return prefix;
}

/* (7-78) */
ALWAYS_INLINE int read_last_suffix(BlockReader *reader, int prefix) {
    if (prefix <= 3) {
        return prefix;
    }
    int length = (prefix >> 1) - 1;
    return ((2 + (prefix & 1)) << length) + (int)decode_bypass_bins(&reader->cabac, length);
}

/* 16 * lastSubBlock + lastScanPos */
ALWAYS_INLINE int read_last_position(BlockReader *reader) {
    int x_prefix = read_last_prefix(reader, CTX_LAST_SIG_COEFF_X_PREFIX);
    int y_prefix = read_last_prefix(reader, CTX_LAST_SIG_COEFF_Y_PREFIX);
    int first = read_last_suffix(reader, x_prefix);
    int second = read_last_suffix(reader, y_prefix);
    int x = reader->scanIdx == SCAN_VERTICAL ? second : first;
    int y = reader->scanIdx == SCAN_VERTICAL ? first : second;
    return 16 * hevc_scans[reader->log2_size - 2][reader->scanIdx]
                    .position[8 * (y >> 2) + (x >> 2)] +
           hevc_scans[2][reader->scanIdx].position[8 * (y & 3) + (x & 3)];
}

/* The flags of the scan positions below `end` (9.3.4.2.5), a bit each. */
ALWAYS_INLINE unsigned read_significance(BlockReader *reader, int sub_block, int prevCsbf, int end,
                                         bool inferSbDcSigCoeffFlag) {
    int first = CTX_SIG_COEFF_FLAG + (reader->is_chroma ? 27 : 0);
    int row = prevCsbf;
    int offset = 0;
    if (UNLIKELY(reader->has_one_context)) {
        row = SIG_ONE_CONTEXT;
        first = CTX_SIG_COEFF_FLAG + 42 + reader->is_chroma;
    } else if (reader->log2_size == 2) {
        row = SIG_4x4_BLOCK;
    } else if (reader->is_chroma) {
        offset = reader->log2_size == 3 ? 9 : 12;
    } else {
        offset = reader->log2_size > 3 ? 21 : reader->scanIdx == SCAN_DIAGONAL ? 9 : 15;
        offset += sub_block > 0 ? 3 : 0;
    }
    const uint8_t *sigCtx = hevc_sigCtx[reader->scanIdx][row];
    Context *contexts = &reader->contexts[first + offset];
    unsigned flags = 0;
    for (int n = end - 1; n > 0; n--) {
        flags = 2 * flags + (unsigned)decode_decision(&reader->cabac, &contexts[sigCtx[n]]);
    }
    if (end == 0) {
        return 0;
    }
    if (inferSbDcSigCoeffFlag && flags == 0) {
        return 1;
    }
    return 2 * flags +
           (unsigned)block_bin(reader, sub_block == 0 ? first : first + offset + sigCtx[0]);
}

/* The rare long codes of coeff_abs_level_remaining, a bin at a time (9.3.3.11, 9.3.3.4). */
NEVER_INLINE int read_long_remainder(Cabac *cabac, const ParameterFields *fields, bool is_chroma,
                                     int cRiceParam) {
    bool is_limited = fields->extended_precision_processing_flag;
    int log2TransformRange = maximum(15, fields->bit_depth[is_chroma] + 6);
    int longest = is_limited ? 32 - log2TransformRange : 32;
    int prefix = 0;
    while (prefix < longest && decode_bypass(cabac)) {
        prefix++;
    }
    int length =
        is_limited && prefix == longest ? log2TransformRange : maximum(prefix - 3, 0) + cRiceParam;
    int64_t suffix = 0;
    for (int i = 0; i < length; i++) {
        suffix = 2 * suffix + decode_bypass(cabac);
    }
    int64_t base = prefix <= 3 ? prefix : (INT64_C(1) << (prefix - 3)) + 2;
    return clip3(0, MAX_LEVEL, (base << cRiceParam) + suffix);
}

ALWAYS_INLINE int read_coeff_abs_level_remaining(BlockReader *reader, int cRiceParam) {
    uint32_t bins = peek_bypass_bins(&reader->cabac);
    int prefix = leading_zeros(~((uint64_t)bins << (64 - PEEKED_BINS)));
    if (UNLIKELY(prefix > 7 || cRiceParam > 10)) {
        Cabac cabac = reader->cabac;
        int value = read_long_remainder(&cabac, reader->fields, reader->is_chroma, cRiceParam);
        reader->cabac = cabac;
        return value;
    }
    static const uint8_t bases[8] = {0, 1, 2, 3, 4, 6, 10, 18};
    int length = maximum(prefix - 3, 0) + cRiceParam;
    uint32_t code = take_bypass_bins(&reader->cabac, bins, prefix + 1 + length);
    return (bases[prefix] << cRiceParam) + (int)(code & ((1u << length) - 1));
}

/* (9-23) */
static void adapt_rice_statistic(int *StatCoeff, int remainder) {
    if (remainder >= 3 << *StatCoeff / 4) {
        ++*StatCoeff;
    } else if (2 * remainder < 1 << *StatCoeff / 4 && *StatCoeff > 0) {
        --*StatCoeff;
    }
}

/* The magnitudes of a sub-block's coefficients. Bit k of a set is the k-th that is parsed. */
typedef struct {
    unsigned above_1;
    unsigned above_2;
    unsigned escaped; /* those with a coeff_abs_level_remaining */
    int sum;
    int last; /* the magnitude of the last that is parsed */
} Levels;

/* coeff_abs_level_greater1_flag and greater2_flag (9.3.4.2.6, 9.3.4.2.7) */
ALWAYS_INLINE Levels read_level_flags(BlockReader *reader, int sub_block, int count) {
    static const uint8_t next_greater1Ctx[4][2] = {{0, 0}, {2, 0}, {3, 0}, {3, 0}};
    int ctxSet = (reader->is_chroma ? 4 : sub_block > 0 ? 2 : 0) + (reader->greater1Ctx == 0);
    Context *contexts = &reader->contexts[CTX_COEFF_ABS_LEVEL_GREATER1_FLAG + 4 * ctxSet];
    Levels levels = {.sum = count};
    int greater1Ctx = 1;
    for (int k = 0; k < minimum(count, 8); k++) {
        int flag = decode_decision(&reader->cabac, &contexts[greater1Ctx]);
        levels.above_1 |= (unsigned)flag << k;
        levels.sum += flag;
        greater1Ctx = next_greater1Ctx[greater1Ctx][flag];
    }
    reader->greater1Ctx = greater1Ctx;
    unsigned first_above_1 = levels.above_1 & (0 - levels.above_1);
    if (first_above_1 != 0) {
        int flag = block_bin(reader, CTX_COEFF_ABS_LEVEL_GREATER2_FLAG + ctxSet);
        levels.above_2 = first_above_1 * (unsigned)flag;
        levels.sum += flag;
    }
    levels.escaped =
        (levels.above_1 ^ first_above_1) | levels.above_2 | (((1u << count) - 1) & ~0xFFu);
    return levels;
}

ALWAYS_INLINE int baseLevel(const Levels *levels, int k) {
    return 1 + (int)(levels->above_1 >> k & 1) + (int)(levels->above_2 >> k & 1);
}

ALWAYS_INLINE void read_remainders(BlockReader *reader, int count, Levels *levels) {
    int *StatCoeff = reader->StatCoeff;
    int cRiceParam = StatCoeff == NULL ? 0 : *StatCoeff / 4;
    int largest = StatCoeff == NULL ? 4 : 24;
    levels->last = baseLevel(levels, count - 1);
    for (unsigned rest = levels->escaped; rest != 0; rest &= rest - 1) {
        int k = trailing_zeros(rest);
        int remainder = read_coeff_abs_level_remaining(reader, cRiceParam);
        if (UNLIKELY(StatCoeff != NULL) && rest == levels->escaped) {
            adapt_rice_statistic(StatCoeff, remainder);
        }
        int level = baseLevel(levels, k) + remainder;
        cRiceParam += (level > 3 << cRiceParam) & (cRiceParam < largest);
        levels->sum += remainder;
        levels->last = k == count - 1 ? level : levels->last;
    }
}

/* All that follows a sub-block's sig_coeff_flags. Returns the level that comes first in the scan.
 */
ALWAYS_INLINE int read_levels(BlockReader *reader, int sub_block, unsigned significant, int count) {
    Levels levels = read_level_flags(reader, sub_block, count);
    if (UNLIKELY(reader->fields->cabac_bypass_alignment_enabled_flag) && levels.escaped != 0) {
        reader->cabac.range = UINT64_C(256) << RANGE_SHIFT; /* 9.3.4.3.6 */
    }
    int span = 63 - leading_zeros(significant) - trailing_zeros(significant);
    bool signHidden = reader->may_hide_sign & (span > 3);
    uint32_t signs = decode_bypass_bins(&reader->cabac, count - signHidden);
    read_remainders(reader, count, &levels);
    bool is_negative = (signHidden ? (uint32_t)levels.sum : signs) & 1;
    return is_negative ? -levels.last : levels.last;
}

ALWAYS_INLINE void read_sub_blocks(BlockReader *reader, Block *block) {
    const Scan *scan = &hevc_scans[reader->log2_size - 2][reader->scanIdx];
    int last = read_last_position(reader);
    block->has_ac = last > 0;
    uint64_t coded = 0; /* coded_sub_block_flag, a bit a place */
    for (int i = last / 16; i >= 0; i--) {
        int place = scan->place[i];
        int right = (int)(coded >> place >> 1 & ((place & 7) != 7));
        int below = (int)(coded >> place >> 8 & 1);
        bool is_last = i == last / 16;
        bool is_stated = !is_last && i > 0;
        if (is_stated && !block_bin(reader, CTX_CODED_SUB_BLOCK_FLAG + 2 * reader->is_chroma +
                                                (right | below))) {
            continue;
        }
        coded |= UINT64_C(1) << place;
        int end = is_last ? last % 16 : 16;
        unsigned significant = read_significance(reader, i, right + 2 * below, end, is_stated) |
                               (unsigned)is_last << end;
        if (significant != 0) {
            int count = count_ones(significant);
            int level = read_levels(reader, i, significant, count);
            block->count += count;
            block->dc = i == 0 && significant & 1 ? level : 0;
        }
    }
}

/* 7.4.9.11 */
ALWAYS_INLINE int scan_of(const Parser *parser, int log2_size, bool is_chroma, int predModeIntra) {
    bool is_full_size = !is_chroma || parser->around.fields->chroma_format_idc == 3;
    if (!is_intra(parser->cu.type) || log2_size > 2 + is_full_size) {
        return SCAN_DIAGONAL;
    }
    return within(predModeIntra, 6, 14)    ? SCAN_VERTICAL
           : within(predModeIntra, 22, 30) ? SCAN_HORIZONTAL
                                           : SCAN_DIAGONAL;
}

/* What is different for a block without a transform. */
ALWAYS_INLINE void read_untransformed_block(Parser *parser, BlockReader *reader,
                                            int predModeIntra) {
    const ParameterFields *fields = reader->fields;
    bool uses_rdpcm = false;
    if (is_intra(parser->cu.type)) {
        uses_rdpcm =
            fields->implicit_rdpcm_enabled_flag && (predModeIntra == 10 || predModeIntra == 26);
    } else if (fields->explicit_rdpcm_enabled_flag &&
               read_bin(parser, CTX_EXPLICIT_RDPCM_FLAG + reader->is_chroma)) {
        read_bin(parser, CTX_EXPLICIT_RDPCM_DIR_FLAG + reader->is_chroma);
        uses_rdpcm = true;
    }
    reader->may_hide_sign &= !uses_rdpcm && !parser->cu.cu_transquant_bypass_flag;
    reader->has_one_context = fields->transform_skip_context_enabled_flag;
}

ALWAYS_INLINE Block read_block(Parser *parser, int log2_size, bool is_chroma, int predModeIntra) {
    const ParameterFields *fields = parser->around.fields;
    BlockReader reader = {
        .contexts = parser->entropy.contexts,
        .fields = fields,
        .log2_size = log2_size,
        .is_chroma = is_chroma,
        .scanIdx = scan_of(parser, log2_size, is_chroma, predModeIntra),
        .may_hide_sign = fields->sign_data_hiding_enabled_flag,
        .greater1Ctx = 1,
    };
    bool bypass = parser->cu.cu_transquant_bypass_flag;
    Block block = {.transform_skip_flag = !bypass &&
                                          log2_size <= fields->Log2MaxTransformSkipSize &&
                                          read_bin(parser, CTX_TRANSFORM_SKIP_FLAG + is_chroma)};
    bool is_untransformed = bypass || block.transform_skip_flag;
    if (UNLIKELY(is_untransformed)) {
        read_untransformed_block(parser, &reader, predModeIntra);
    }
    if (UNLIKELY(fields->persistent_rice_adaptation_enabled_flag)) {
        reader.StatCoeff = &parser->entropy.StatCoeff[2 * !is_chroma + is_untransformed];
    }
    reader.cabac = parser->cabac;
    read_sub_blocks(&reader, &block);
    parser->cabac = reader.cabac;
    return block;
}

NEVER_INLINE Block read_luma_block(Parser *parser, int log2_size, int predModeIntra) {
    return read_block(parser, log2_size, false, predModeIntra);
}

/* Returns how many coefficients it has. */
NEVER_INLINE int read_chroma_block(Parser *parser, int log2_size, int predModeIntra) {
    return read_block(parser, log2_size, true, predModeIntra).count;
}

#endif
