/* Turns a frame's vectors into velocities, at the points of an even lattice. */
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

/* `motion` has been through the vector pass. The points are in raster order, each in the middle of
 * its share of the coded picture. */
void sample_flow(const Motion *motion, int columns, int rows, FlowPoint *points);

/* For each macroblock, list and quadrant, writes the number of the frame referred to, or -1. */
void number_references(const Frame *frame, const Macroblock *grid, int32_t (*numbers)[2][4]);

#endif
