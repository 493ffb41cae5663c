/* The bit reader (7.2, 9.1). A read never fails: past the end it gives zeros, and the caller asks
 * bits_overrun() once it has read a whole structure. */
#ifndef MBSTATS_BITS_H
#define MBSTATS_BITS_H

#include "common.h"

#define READ_PADDING 8 /* zero bytes that must follow the data */

typedef struct {
    const uint8_t *data;
    size_t size;
    uint64_t position; /* in bits */
} BitReader;

/* The 64 bits from byte `offset` on. Every read of the core goes through this bounds check. */
ALWAYS_INLINE uint64_t load_window(const uint8_t *data, size_t size, uint64_t offset) {
    return load_big_endian(data + (offset < size ? offset : size));
}

/* At least 57 bits, left-aligned. */
ALWAYS_INLINE uint64_t peek_bits(const BitReader *bits) {
    return load_window(bits->data, bits->size, bits->position >> 3) << (bits->position & 7);
}

/* u(n), for n from 0 to 32. */
ALWAYS_INLINE uint32_t read_bits(BitReader *bits, int count) {
    uint64_t window = peek_bits(bits);
    bits->position += (unsigned)count;
    return (uint32_t)(window >> 1 >> (63 - count));
}

ALWAYS_INLINE bool read_flag(BitReader *bits) {
    return read_bits(bits, 1);
}

ALWAYS_INLINE bool bits_overrun(const BitReader *bits) {
    return bits->position > 8 * (uint64_t)bits->size;
}

ALWAYS_INLINE void fail_bits(BitReader *bits) {
    bits->position = 8 * (uint64_t)bits->size + 1;
}

/* ue(v) */
ALWAYS_INLINE uint32_t read_ue(BitReader *bits) {
    uint64_t window = peek_bits(bits);
    int zeros = leading_zeros(window | 1);
    if (UNLIKELY(zeros > 28)) {
        if (zeros > 31) {
            fail_bits(bits);
            return 0;
        }
        bits->position += (unsigned)zeros;
        return read_bits(bits, zeros + 1) - 1;
    }
    bits->position += (unsigned)(2 * zeros + 1);
    return (uint32_t)(window >> (63 - 2 * zeros)) - 1;
}

/* ue(v) with its legal range; a value outside it fails the reader and reads as 0. */
ALWAYS_INLINE int read_ue_up_to(BitReader *bits, int limit) {
    uint32_t value = read_ue(bits);
    if (UNLIKELY(value > (uint32_t)limit)) {
        fail_bits(bits);
        return 0;
    }
    return (int)value;
}

/* se(v) */
ALWAYS_INLINE int32_t read_se(BitReader *bits) {
    uint32_t code = read_ue(bits);
    int32_t magnitude = (int32_t)((code >> 1) + (code & 1));
    return code & 1 ? magnitude : -magnitude;
}

ALWAYS_INLINE int read_se_within(BitReader *bits, int low, int high) {
    int32_t value = read_se(bits);
    if (UNLIKELY(value < low || value > high)) {
        fail_bits(bits);
        return 0;
    }
    return value;
}

/* The position of rbsp_stop_one_bit. */
static inline uint64_t find_stop_bit(const BitReader *bits) {
    size_t size = bits->size;
    while (size > 0 && bits->data[size - 1] == 0) { /* cabac_zero_words */
        size--;
    }
    return size == 0 ? 0 : 8 * (uint64_t)size - 1 - (unsigned)trailing_zeros(bits->data[size - 1]);
}

#endif
