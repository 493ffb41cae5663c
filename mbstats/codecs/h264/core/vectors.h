/* The vector pass (8.4.1): turns a parsed frame's differences into its true motion vectors. */
#ifndef MBSTATS_H264_VECTORS_H
#define MBSTATS_H264_VECTORS_H

#include "core/flow.h"
#include "vector_prediction.h"

/* `earlier` are frames that have been through this pass. Direct blocks look for the co-located
 * picture among them. Also settles ref_idx of list 0 in temporal direct blocks. */
void h264_derive_vectors(const Motion *motion, const Motion *earlier, size_t earlier_count);
int h264_colocated_source(const Frame *frame, const Slice *slice);
size_t h264_list_vectors(const Motion *motion, VectorRow *rows);

#endif
