/* What is made of a frame's vectors: velocities, the numbers of their frames, and FFmpeg's rows. */
#ifndef MBSTATS_FLOW_H
#define MBSTATS_FLOW_H

#include "frame.h"

#define MAX_LATTICE_SIDE (4 * MAX_SIDE_MBS)

/* `FLOW_POINT` in layouts.py mirrors it. */
typedef struct {
    /* How far the content moves in a frame's time, in luma samples of the frame, to the right and
     * down. Both are 0 where `distance` is. */
    float x;
    float y;
    float distance;        /* in frames, the mean to its references; 0 where none is ever shown */
    uint16_t coefficients; /* these two are the macroblock's */
    uint8_t type;
} FlowPoint;

typedef struct {
    float x;
    float y;
} Velocity;

/* The fields of FFmpeg's AVMotionVector, in the order of mv-extractor's columns. */
typedef struct {
    int32_t source; /* -1 for list 0, and 1 for list 1 */
    int32_t w, h;
    int32_t src_x, src_y;
    int32_t dst_x, dst_y; /* the middle of the partition */
    int32_t motion_x, motion_y, motion_scale;
} VectorRow;

/* Of a partition whose middle is at (x, y). */
static inline VectorRow vector_row(int list, int x, int y, int w, int h, int across, int down) {
    return (VectorRow){2 * list - 1, w, h, x + across / 4, y + down / 4, x, y, across, down, 4};
}

/* `motion` has been through the vector pass. The points are in raster order, each in the middle of
 * its share of the coded picture. */
void sample_flow(const Motion *motion, int columns, int rows, FlowPoint *points);

/* Writes the velocity of each 4x4 block of the frame in raster order; NaN where it has none. */
void dense_flow(const Motion *motion, Velocity *field);

/* For each macroblock, list and quadrant, writes the number of the frame referred to, or -1. */
void number_references(const Frame *frame, const Macroblock *grid, int32_t (*numbers)[2][4]);

#endif
