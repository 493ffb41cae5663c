/* Flexible macroblock ordering (8.2.2). */
#ifndef MBSTATS_H264_SLICE_GROUPS_H
#define MBSTATS_H264_SLICE_GROUPS_H

#include "core/frame.h"
#include "parameters.h"

/* Writes mbToSliceGroupMap for the slice's picture. `groups` and `units` each need room for a
 * frame's macroblocks; `units` is scratch. */
void map_slice_groups(const Slice *slice, uint8_t *units, uint8_t *groups);

/* NextMbAddress(); `groups` is NULL where there is one slice group. */
ALWAYS_INLINE int next_mb_address(const uint8_t *groups, int address, int count) {
    int next = address + 1;
    while (groups != NULL && next < count && groups[next] != groups[address]) {
        next++;
    }
    return next;
}

#endif
