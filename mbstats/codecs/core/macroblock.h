/* What the core records of each macroblock. A frame's records form one grid in raster order. The
 * rows of two field pictures alternate in it, top field first, as do the halves of MBAFF pairs. */
#ifndef MBSTATS_MACROBLOCK_H
#define MBSTATS_MACROBLOCK_H

#include "common.h"

/* `MacroblockType` in layouts.py has the same values. */
enum {
    MB_UNKNOWN, /* not parsed, or in a damaged slice */
    MB_I_4x4,
    MB_I_8x8,
    MB_I_16x16,
    MB_I_PCM,
    MB_P,
    MB_B,
    MB_B_DIRECT,
    MB_P_SKIP,
    MB_B_SKIP,
    MB_TYPE_COUNT,
};

/* For a sub-macroblock the same values mean 8x8, 8x4, 4x8 and 4x4. Bit 0 halves the height. */
enum {
    PART_16x16,
    PART_16x8,
    PART_8x16,
    PART_8x8
};

/* `MACROBLOCK` in layouts.py mirrors it. */
typedef struct {
    int8_t ref_idx[2][4]; /* by list and 8x8 quadrant; -1 where the list is not used */
    uint8_t type;
    uint8_t partition;
    uint8_t sub_partitions; /* two bits a quadrant */
    /* A bit a quadrant. Above them the vector pass puts the partition that a wholly direct
     * macroblock takes after. */
    uint8_t direct;
    uint8_t field;
    uint8_t transform_8x8;
    uint8_t coded_block_pattern;
    int8_t qp;
    uint16_t slice; /* from 1 */
    uint16_t bits;
    uint16_t residual_bits;
    uint16_t coefficients; /* that are not 0, in all planes */
    uint32_t mvd;          /* the sum of all magnitudes, in quarter samples */
    float dc; /* the mean luma residual in 8-bit levels; NaN where there is no transform */
} Macroblock;

typedef struct {
    int16_t x;
    int16_t y;
} Vector;

/* By list and 4x4 block in raster order. Parsing leaves each partition's difference in its first
 * block; the vector pass turns them into vectors. */
typedef struct {
    Vector blocks[2][16];
} MacroblockVectors;

/* The HEVC coding unit that covers an 8x8 block. */
typedef struct {
    uint8_t type; /* as a macroblock's; MB_UNKNOWN outside the picture */
    uint8_t log2_size;
    uint8_t part_mode;
    int8_t qp;
} UnitRecord;

/* What HEVC says of a macroblock's area that Macroblock is too coarse for. `MACROBLOCK_UNITS` in
 * layouts.py mirrors it. */
typedef struct {
    UnitRecord units[4];   /* by quadrant */
    int8_t ref_idx[2][16]; /* as the vectors */
    uint8_t syntax[16];    /* for the vector pass, in each prediction unit's first block */
} MacroblockUnits;

/* These two take the position of a sample. */
ALWAYS_INLINE int quadrant_at(int x, int y) {
    return (y >> 2 & 2) + (x >> 3 & 1);
}

ALWAYS_INLINE int block_at(int x, int y) {
    return (y & 12) + (x >> 2 & 3);
}

/* A rectangle inside a macroblock, in 4x4 blocks. */
typedef struct {
    int x;
    int y;
    int width;
    int height;
} Part;

#define WHOLE_MACROBLOCK ((Part){0, 0, 4, 4})

ALWAYS_INLINE int part_count(int partition) {
    return (1 + (partition & 1)) << (partition >> 1);
}

/* 6.4.2.1 and 6.4.2.2 */
ALWAYS_INLINE Part part_of(Part whole, int partition, int index) {
    int across = partition >> 1;
    int width = whole.width >> across;
    int height = whole.height >> (partition & 1);
    return (Part){whole.x + (index & across) * width, whole.y + (index >> across) * height, width,
                  height};
}

/* The partition by which the vectors of a macroblock change, after the vector pass. */
ALWAYS_INLINE int motion_partition(const Macroblock *mb) {
    return mb->partition | mb->direct >> 4;
}

ALWAYS_INLINE bool is_intra(int type) {
    return type >= MB_I_4x4 && type <= MB_I_PCM;
}

#endif
