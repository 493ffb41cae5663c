/* Reference picture lists (8.2.4). */
#ifndef MBSTATS_H264_REFERENCE_LISTS_H
#define MBSTATS_H264_REFERENCE_LISTS_H

#include "marking.h"

/* Fills the first num_ref_idx_active entries of each list. `poc` is the current picture's. */
void build_reference_lists(const Marking *marking, const ParameterFields *fields,
                           const SliceHeader *header, int32_t poc, ReferenceList lists[2]);

#endif
