/* The vector pass (8.4.1): turns a parsed frame's differences into its true motion vectors. */
#ifndef MBSTATS_VECTORS_H
#define MBSTATS_VECTORS_H

#include "vector_prediction.h"

/* `earlier` are frames that have been through this pass. Direct blocks look for the co-located
 * picture among them. Also settles ref_idx of list 0 in temporal direct blocks. */
void derive_vectors(const Motion *motion, const Motion *earlier, size_t earlier_count);

/* For each macroblock, list and quadrant, writes the number of the frame referred to, or -1. */
void number_references(const Frame *frame, const Macroblock *grid, int32_t (*numbers)[2][4]);

#endif
