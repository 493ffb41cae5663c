/* Look-up tables for the variable-length codes of 9.2. An entry of 0 is no code word. */
#ifndef MBSTATS_H264_CAVLC_H
#define MBSTATS_H264_CAVLC_H

#include "core/common.h"

#define TOKEN_BITS 16
#define TOKEN_SUFFIX_BITS 5 /* the most that follow a coeff_token's first 1 */
#define TOTAL_ZEROS_BITS 9
#define RUN_BITS 11

/* By column of Table 9-5, leading zeros and suffix: 256 * length + 4 * TotalCoeff + TrailingOnes */
extern uint16_t token_lookup[6][TOKEN_BITS + 1][1 << TOKEN_SUFFIX_BITS];
/* Rows for 4x4 blocks, then chroma DC of 4 and of 8, by the next bits: 16 * length + value */
extern uint8_t total_zeros_lookup[15 + 3 + 7][1 << TOTAL_ZEROS_BITS];
extern uint8_t run_lookup[7][1 << RUN_BITS];

void prepare_cavlc_tables(void);

ALWAYS_INLINE int token_zeros(uint64_t window) {
    return leading_zeros(window | UINT64_C(1) << (63 - TOKEN_BITS));
}

ALWAYS_INLINE unsigned token_suffix(uint64_t window, int zeros) {
    return (unsigned)(window << zeros >> (63 - TOKEN_SUFFIX_BITS)) & ((1 << TOKEN_SUFFIX_BITS) - 1);
}

#endif
