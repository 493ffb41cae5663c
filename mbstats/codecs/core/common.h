/* Compiler differences, small arithmetic, and the limits that the whole core shares. */
#ifndef MBSTATS_COMMON_H
#define MBSTATS_COMMON_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#define MAX_FRAME_MBS 262144 /* 8192 x 8192; level 6.2 allows 139,264 */
#define MAX_SIDE_MBS 1056    /* Sqrt(139,264 * 8), A.3.1 */
#define MAX_REFERENCE_FRAMES 16
#define MAX_LIST_LENGTH 32
#define MAX_SLICES 65535            /* a frame's slices are numbered from 1 in 16 bits */
#define MAX_FRAME_BYTES (256 << 20) /* above 8K of 4:4:4 PCM at 14 bits */
/* Of the sets that one frame switches between. The largest, with its map, takes 384 KiB. */
#define MAX_PARAMETER_BYTES (1 << 20)

#if defined(_MSC_VER)
#include <intrin.h>
#define ALWAYS_INLINE static __forceinline
#define NEVER_INLINE static __declspec(noinline)
#define UNLIKELY(condition) (condition)
#define UNPREDICTABLE(condition) (condition)
#else
#define ALWAYS_INLINE static inline __attribute__((always_inline))
#define NEVER_INLINE static __attribute__((noinline))
#define UNLIKELY(condition) __builtin_expect(!!(condition), 0)
/* Asks for a conditional move in place of a branch. */
#if defined(__clang__)
#define UNPREDICTABLE(condition) __builtin_unpredictable(condition)
#elif __GNUC__ >= 9
#define UNPREDICTABLE(condition) __builtin_expect_with_probability(!!(condition), 1, 0.5)
#else
#define UNPREDICTABLE(condition) (condition)
#endif
#endif

/* The parsing of slice data is compiled a second time for x86 processors with BMI2 and LZCNT, whose
 * shifts and bit counts shorten every bin. The choice is made at run time. */
#if defined(__x86_64__) && defined(__GNUC__)
#define HAS_BMI2_TWINS 1
#else
#define HAS_BMI2_TWINS 0
#endif

/* `value` must not be 0. */
ALWAYS_INLINE int leading_zeros(uint64_t value) {
#if defined(_MSC_VER)
    unsigned long index;
    _BitScanReverse64(&index, value);
    return 63 - (int)index;
#else
    return __builtin_clzll(value);
#endif
}

/* `value` must not be 0. */
ALWAYS_INLINE int trailing_zeros(uint64_t value) {
#if defined(_MSC_VER)
    unsigned long index;
    _BitScanForward64(&index, value);
    return (int)index;
#else
    return __builtin_ctzll(value);
#endif
}

/* Of 16 bits. Not every processor has an instruction for it. */
ALWAYS_INLINE int count_ones(unsigned bits) {
    bits -= bits >> 1 & 0x5555;
    bits = (bits & 0x3333) + (bits >> 2 & 0x3333);
    bits = (bits + (bits >> 4)) & 0x0F0F;
    return (int)((bits + (bits >> 8)) & 31);
}

/* Compilers turn this into one load and a byte swap. */
ALWAYS_INLINE uint64_t load_big_endian(const uint8_t *bytes) {
    return (uint64_t)bytes[0] << 56 | (uint64_t)bytes[1] << 48 | (uint64_t)bytes[2] << 40 |
           (uint64_t)bytes[3] << 32 | (uint64_t)bytes[4] << 24 | (uint64_t)bytes[5] << 16 |
           (uint64_t)bytes[6] << 8 | (uint64_t)bytes[7];
}

ALWAYS_INLINE int minimum(int a, int b) {
    return a < b ? a : b;
}

ALWAYS_INLINE int maximum(int a, int b) {
    return a > b ? a : b;
}

ALWAYS_INLINE int clip3(int low, int high, int64_t value) {
    return value < low ? low : value > high ? high : (int)value;
}

/* Returns `items` with room for `needed` of them, or NULL with `items` untouched. */
static inline void *grow(void *items, size_t *capacity, size_t needed, size_t item_size) {
    if (items != NULL && needed <= *capacity) {
        return items;
    }
    size_t larger = needed > 2 * *capacity ? needed : 2 * *capacity;
    void *moved = realloc(items, (larger > 0 ? larger : 1) * item_size);
    if (moved != NULL) {
        *capacity = larger;
    }
    return moved;
}

#endif
