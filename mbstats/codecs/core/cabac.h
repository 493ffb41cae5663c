/* The arithmetic decoding engine (H.264's 9.3.1.2 and 9.3.3.2), which HEVC took over. */
#ifndef MBSTATS_CABAC_H
#define MBSTATS_CABAC_H

#include "bits.h"

/* A context carries its own row of rangeTabLPS, which takes a table look-up off the path from one
 * bin to the next: the four ranges from bit 62 down, and 2 * pStateIdx + valMPS in the low byte. */
typedef uint64_t Context;

#define RANGE_SHIFT 55 /* codIRange and codIOffset fill the top 9 bits of their words */

typedef struct {
    uint64_t range;
    uint64_t offset; /* with `spare` further bits of the stream below it */
    int spare;       /* at least 1 between calls */
    uint64_t next_byte;
    const uint8_t *data;
    size_t size;
} Cabac;

/* The context that follows state s: at [128 + s] after an MPS, and at [128 + ~s] after an LPS. */
extern Context cabac_transitions[256];

void prepare_cabac_tables(void);
/* 9.3.1.1. `m_n` holds m and n of each context in turn. */
void initialise_contexts(Context *contexts, int count, const int8_t *m_n, int qp);

ALWAYS_INLINE void refill(Cabac *cabac) {
    if (UNLIKELY(cabac->spare <= 0)) {
        uint64_t fresh = load_window(cabac->data, cabac->size, cabac->next_byte) >> 16;
        cabac->offset |= fresh << (RANGE_SHIFT - 48 - cabac->spare);
        cabac->next_byte += 6;
        cabac->spare += 48;
    }
}

/* Starts at the next byte boundary of `bits`. */
static inline Cabac start_cabac(const BitReader *bits) {
    Cabac cabac = {UINT64_C(510) << RANGE_SHIFT, 0,          -9,
                   (bits->position + 7) / 8,     bits->data, bits->size};
    refill(&cabac);
    return cabac;
}

/* How many bits the standard's decoder would have read by now. */
ALWAYS_INLINE uint64_t cabac_position(const Cabac *cabac) {
    return 8 * cabac->next_byte - (uint64_t)cabac->spare;
}

ALWAYS_INLINE void renormalise(Cabac *cabac) {
    int shift = leading_zeros(cabac->range);
    cabac->range <<= shift;
    cabac->offset <<= shift;
    cabac->spare -= shift;
    refill(cabac);
}

/* 9.3.3.2.1, without a branch on the outcome. */
ALWAYS_INLINE int decode_decision(Cabac *cabac, Context *context) {
    Context state = *context;
    uint64_t range_lps = state << (cabac->range >> 58 & 24) & UINT64_C(0xFF) << RANGE_SHIFT;
    uint64_t range_mps = cabac->range - range_lps;
    bool takes_lps = cabac->offset >= range_mps;
    uint64_t is_lps = 0 - (uint64_t)takes_lps;
    cabac->offset -= range_mps & is_lps;
    cabac->range = UNPREDICTABLE(takes_lps) ? range_lps : range_mps;
    int64_t outcome = (int64_t)((state & 0xFF) ^ is_lps);
    *context = cabac_transitions[128 + outcome];
    renormalise(cabac);
    return (int)(outcome & 1);
}

/* 9.3.3.2.3 */
ALWAYS_INLINE int decode_bypass(Cabac *cabac) {
    uint64_t half = cabac->range >> 1;
    int bin = cabac->offset >= half;
    cabac->offset = (cabac->offset - (half & (0 - (uint64_t)bin))) << 1;
    cabac->spare--;
    refill(cabac);
    return bin;
}

/* The next bypass bins, the first in the highest bit. Decoding them is a long division of the
 * stream by the range, which the processor can do at once. */
#define PEEKED_BINS 22

ALWAYS_INLINE uint32_t peek_bypass_bins(Cabac *cabac) {
    if (cabac->spare <= PEEKED_BINS) {
        uint64_t fresh = load_window(cabac->data, cabac->size, cabac->next_byte) >> 32;
        cabac->offset |= fresh << (RANGE_SHIFT - 32 - cabac->spare);
        cabac->next_byte += 4;
        cabac->spare += 32;
    }
    uint32_t dividend = (uint32_t)(cabac->offset >> (RANGE_SHIFT - PEEKED_BINS));
    return dividend / (uint32_t)(cabac->range >> RANGE_SHIFT) & ((1u << PEEKED_BINS) - 1);
}

/* Consumes and returns the first `count` of the bins that were just peeked at. */
ALWAYS_INLINE uint32_t take_bypass_bins(Cabac *cabac, uint32_t peeked, int count) {
    uint32_t bins = peeked >> (PEEKED_BINS - count);
    cabac->offset = (cabac->offset << count) - bins * cabac->range;
    cabac->spare -= count;
    return bins;
}

/* A fixed-length code of up to PEEKED_BINS. */
ALWAYS_INLINE uint32_t decode_bypass_bins(Cabac *cabac, int count) {
    return take_bypass_bins(cabac, peek_bypass_bins(cabac), count);
}

/* 9.3.3.2.2 and 9.3.3.2.4 */
ALWAYS_INLINE bool decode_terminate(Cabac *cabac) {
    cabac->range -= UINT64_C(2) << RANGE_SHIFT;
    if (UNLIKELY(cabac->offset >= cabac->range)) {
        return true;
    }
    if (UNLIKELY(cabac->range >> 63 == 0)) {
        renormalise(cabac);
    }
    return false;
}

/* The suffix of UEGk (9.3.2.3). One longer than any legal value pushes the reader past its end. */
ALWAYS_INLINE int decode_exp_golomb(Cabac *cabac, int k) {
    int value = 0;
    while (decode_bypass(cabac)) {
        value += 1 << k;
        if (UNLIKELY(++k > 23)) {
            cabac->next_byte += cabac->size;
            return 0;
        }
    }
    while (k-- > 0) {
        value += decode_bypass(cabac) << k;
    }
    return value;
}

#endif
