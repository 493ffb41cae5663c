/* Reduces a frame's macroblocks to the sums and coarse maps that detectors work from. */
#ifndef MBSTATS_SUMMARY_H
#define MBSTATS_SUMMARY_H

#include "parse.h"

#define REACH 16 /* references farther away than this many frames count as this far */
#define MAP_COLUMNS 20
#define MAP_ROWS 16

enum {
    MAP_BITS,
    MAP_INTRA,
    MAP_QP,
    MAP_DC,
    MAP_SIDE,
    MAP_COUNT
};

/* `FRAME_SUMMARY` in layouts.py mirrors it. */
typedef struct {
    int32_t mbs[MB_TYPE_COUNT];
    int32_t bits[MB_TYPE_COUNT];
    int32_t damaged_slices;
    int32_t parsed_bytes;
    int32_t stopped;
    int32_t map_rows;          /* how many rows of the maps were parsed */
    int32_t p_slice_intra_mbs; /* intra macroblocks in P slices */
    int32_t flat_intra_mbs;    /* with no luma AC */
    int32_t residual_mbs;      /* inter, with a luma residual */
    int32_t split_mbs;         /* inter, with more than one partition */
    int32_t both_ways_mbs;     /* that predict from the past and the future */
    int32_t residual_bits;
    int32_t coefficients;
    int32_t qp_sum;
    float mvd_sum;
    float dc_sum; /* of inter macroblocks, as is the next */
    float dc_magnitude_sum;
    float intra_dc_magnitude_sum;
    /* [past, future][k]: the macroblocks, and their bits, that reach more than k frames that way */
    int32_t reach_mbs[2][REACH];
    int32_t reach_bits[2][REACH];
} FrameSummary;

/* Means over the macroblocks of each cell. MAP_BITS is a square root, so that no one cell decides
 * a correlation; MAP_DC is of inter macroblocks; MAP_SIDE is 1 for the past and -1 for the
 * future. Rows that were not parsed are 0. */
typedef struct {
    float cells[MAP_COUNT][MAP_ROWS][MAP_COLUMNS];
} FrameMaps;

void summarise_frame(const Frame *frame, const Macroblock *grid, const ParseReport *report,
                     FrameSummary *summary, FrameMaps *maps);

#endif
