/* Reference picture lists (8.2.4). */
#ifndef MBSTATS_REFERENCE_LISTS_H
#define MBSTATS_REFERENCE_LISTS_H

#include "marking.h"

typedef struct {
    int place;     /* in Marking.frames; -1 for "no reference picture" */
    int structure; /* the frame, or one of its fields */
    bool long_term;
} ListEntry;

typedef struct {
    ListEntry entries[2 * (MAX_REFERENCE_FRAMES + 1) * 2];
    int length;
} ReferenceList;

/* Fills the first num_ref_idx_active entries of each list. `poc` is the current picture's. */
void build_reference_lists(const Marking *marking, const ParameterFields *fields,
                           const SliceHeader *header, int32_t poc, ReferenceList lists[2]);

#endif
