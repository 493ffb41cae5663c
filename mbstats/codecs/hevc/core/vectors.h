/* The vector pass (8.5.3.2): turns a parsed picture's syntax into its true motion vectors. */
#ifndef MBSTATS_HEVC_VECTORS_H
#define MBSTATS_HEVC_VECTORS_H

#include "core/flow.h"

/* In MacroblockUnits.syntax, with merge_idx below it. Without it, bit X is mvp_lX_flag. */
#define SYNTAX_MERGED 8

static inline int address_of(const Motion *motion, int x, int y) {
    return (y >> 4) * motion->frame->header.width_mbs + (x >> 4);
}

/* `earlier` are frames that have been through this pass. The co-located picture is looked for among
 * them, and counts as intra where it is missing. Also settles the grid's ref_idx. */
void hevc_derive_vectors(const Motion *motion, const Motion *earlier, size_t earlier_count);
int hevc_colocated_source(const Frame *frame, const Slice *slice);
size_t hevc_list_vectors(const Motion *motion, VectorRow *rows);

#endif
