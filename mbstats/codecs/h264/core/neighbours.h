/* Neighbouring locations (6.4.12). */
#ifndef MBSTATS_H264_NEIGHBOURS_H
#define MBSTATS_H264_NEIGHBOURS_H

#include "core/macroblock.h"
#include "slice_header.h"

/* A macroblock's place in the grid of its frame. */
typedef struct {
    Macroblock *mb;
    int x;
    int y;
    int width;
    int row_step; /* 2 in a field picture, else 1 */
    bool mbaff;
    uint16_t slice;
} Cursor;

typedef struct {
    const Macroblock *mb; /* NULL where it is not available */
    int x;                /* the luma location inside it */
    int y;
} Location;

static inline Cursor start_cursor(const SliceCoding *coding, int width, int slice) {
    int row_step = coding->structure == BOTH_FIELDS ? 1 : 2;
    return (Cursor){NULL, 0, 0, width, row_step, coding->mbaff != 0, (uint16_t)slice};
}

/* 6.4.1 */
ALWAYS_INLINE void move_to_address(Cursor *at, Macroblock *grid, int structure, int address) {
    int unit = address >> at->mbaff;
    at->x = unit % at->width;
    at->y = unit / at->width;
    at->y =
        at->mbaff ? 2 * at->y + (address & 1) : at->row_step * at->y + (structure == BOTTOM_FIELD);
    at->mb = grid + at->y * at->width + at->x;
}

/* The macroblock `dx` across and `dy` down in the grid, if it belongs to the same slice. */
ALWAYS_INLINE const Macroblock *available(const Cursor *at, int dx, int dy) {
    if (at->x + dx < 0 || at->x + dx >= at->width || at->y + dy < 0) {
        return NULL;
    }
    const Macroblock *mb = at->mb + dy * at->width + dx;
    return mb->slice == at->slice ? mb : NULL;
}

/* The top macroblock of the pair that lies `dx` across and `dy` pairs down. */
ALWAYS_INLINE const Macroblock *available_pair(const Cursor *at, int dx, int dy) {
    return available(at, dx, 2 * dy - (at->y & 1));
}

/* Table 6-4 for xN < 0 <= yN: the row in the left pair, where the top macroblock's come first. */
ALWAYS_INLINE int row_in_left_pair(bool field, bool left_field, int bottom, int yN, int maxH) {
    if (field == left_field) {
        return bottom * maxH + yN;
    }
    return field ? 2 * yN + bottom : (yN & 1) * maxH + ((yN + bottom * maxH) >> 1);
}

/* Table 6-4 for yN < 0: whether it is the bottom macroblock of the pair above. */
ALWAYS_INLINE int half_of_pair_above(bool field, bool above_field, int bottom) {
    return !(field && above_field && !bottom);
}

/* 6.4.12.2 */
static inline Location locate_in_mbaff(const Cursor *at, int dx, int xN, int yN) {
    bool field = at->mb->field;
    int bottom = at->y & 1;
    bool in_own_pair_row = yN >= 0 || (!field && bottom);
    const Macroblock *pair =
        in_own_pair_row && dx > 0 ? NULL : available_pair(at, dx, in_own_pair_row ? 0 : -1);
    if (pair == NULL) {
        return (Location){NULL, 0, 0};
    }
    int row;
    if (in_own_pair_row) {
        row = yN >= 0 ? row_in_left_pair(field, pair->field, bottom, yN, 16)
                      : row_in_left_pair(field, pair->field, 0, 15, 16);
    } else {
        row = 16 * half_of_pair_above(field, pair->field, bottom) +
              (field && !pair->field && !bottom ? 14 : 15);
    }
    return (Location){pair + (row >> 4) * at->width, xN & 15, row & 15};
}

/* The macroblock that covers a luma location to the left of, above or inside the current one. */
ALWAYS_INLINE Location locate(const Cursor *at, int xN, int yN) {
    int dx = xN < 0 ? -1 : xN > 15;
    if (yN >= 0 && dx >= 0) {
        return (Location){dx == 0 ? at->mb : NULL, xN, yN};
    }
    if (at->mbaff) {
        return locate_in_mbaff(at, dx, xN, yN);
    }
    return (Location){available(at, dx, yN < 0 ? -at->row_step : 0), xN & 15, yN & 15};
}

/* refIdxLXN in the units of the current macroblock (8.4.1.3.2); -1 where there is none. */
ALWAYS_INLINE int reference_at(const Cursor *at, Location location, int list) {
    if (location.mb == NULL) {
        return -1;
    }
    int ref_idx = location.mb->ref_idx[list][(location.y >> 3) * 2 + (location.x >> 3)];
    if (at->mbaff && ref_idx > 0 && location.mb->field != at->mb->field) {
        return at->mb->field ? 2 * ref_idx : ref_idx >> 1;
    }
    return ref_idx;
}

/* 8.4.1.2.2: the reference indices of spatial direct prediction. Returns directZeroPrediction. */
ALWAYS_INLINE bool spatial_direct_references(const Cursor *at, int ref_idx[2]) {
    Location a = locate(at, -1, 0);
    Location b = locate(at, 0, -1);
    Location c = locate(at, 16, -1);
    if (c.mb == NULL) {
        c = locate(at, -1, -1);
    }
    for (int list = 0; list < 2; list++) {
        /* MinPositive: as an unsigned byte, -1 is the largest. */
        int lowest =
            minimum((uint8_t)reference_at(at, a, list), (uint8_t)reference_at(at, b, list));
        ref_idx[list] = (int8_t)minimum(lowest, (uint8_t)reference_at(at, c, list));
    }
    bool none = (ref_idx[0] & ref_idx[1]) < 0;
    ref_idx[0] += none;
    ref_idx[1] += none;
    return none;
}

#endif
