/* The vectors of direct prediction (8.4.1.2). */
#ifndef MBSTATS_H264_DIRECT_H
#define MBSTATS_H264_DIRECT_H

#include "vector_prediction.h"

/* These fill the direct quadrants of the macroblock at `at`. `colocated` is the frame that holds
 * the first picture of list 1, or NULL where it is missing; then it counts as intra. */
void derive_spatial_vectors(const Motion *motion, Cursor at, const Motion *colocated,
                            const Vector predicted[2]);
void derive_temporal_vectors(const Motion *motion, Cursor at, const Motion *colocated);

#endif
