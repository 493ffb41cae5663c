/* Picture order counts (8.3.1), reference picture sets (8.3.2) and lists (8.3.4). */
#ifndef MBSTATS_HEVC_REFERENCE_SETS_H
#define MBSTATS_HEVC_REFERENCE_SETS_H

#include "slice_header.h"

/* The pictures that the current one may refer to: RefPicSetStCurrBefore, StCurrAfter and LtCurr,
 * one after another. */
typedef struct {
    ListEntry entries[MAX_REFERENCE_FRAMES];
    int before;
    int after;
    int count;
    int missing; /* of them, not counting those that an earlier picture has missed */
} CurrentSet;

/* `previous` is the count of prevTid0Pic. */
int32_t hevc_picture_order(const ParameterFields *fields, const SliceHeader *header,
                           int32_t previous);

/* Leaves in `marking` just the pictures of the header's set, with a stand-in for each that is
 * needed and missing (8.3.3). */
CurrentSet hevc_apply_reference_set(Marking *marking, const ParameterFields *fields,
                                    const SliceHeader *header, int32_t poc);

/* The header's NumPicTotalCurr must be the set's count. */
void hevc_build_lists(const CurrentSet *set, const SliceHeader *header, ReferenceList lists[2]);

#endif
