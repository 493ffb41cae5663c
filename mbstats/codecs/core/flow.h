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
    float distance; /* to the reference, in frames; 0 where there is none, or it is never shown */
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

/* `motion` has been through the vector pass. The points are in raster order, each in the middle of
 * its share of the coded picture. */
void sample_flow(const Motion *motion, int columns, int rows, FlowPoint *points);

/* Writes the velocity of each 4x4 block of the frame in raster order; NaN where it has none. */
void dense_flow(const Motion *motion, Velocity *field);

/* Writes a row for each partition of 8x8 or more and each list, unless `rows` is NULL. Returns how
 * many there are. */
size_t list_vectors(const Motion *motion, VectorRow *rows);

/* For each macroblock, list and quadrant, writes the number of the frame referred to, or -1. */
void number_references(const Frame *frame, const Macroblock *grid, int32_t (*numbers)[2][4]);

#endif
