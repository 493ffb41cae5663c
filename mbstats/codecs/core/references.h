/* The frames that are marked as references, and the lists in which a slice names them. */
#ifndef MBSTATS_REFERENCES_H
#define MBSTATS_REFERENCES_H

#include "common.h"

/* A picture's structure, which is also the set of fields that it covers. */
enum {
    TOP_FIELD = 1,
    BOTTOM_FIELD = 2,
    BOTH_FIELDS = 3
};

#define NO_FRAME (-1)   /* as an index or a number: missing, or never shown */
#define UNNUMBERED (-2) /* as a number: its place in display order is not yet known */

typedef struct {
    int64_t index;  /* in decoding order */
    int64_t number; /* in display order */
    int64_t root;   /* index of the earliest frame that its pixels depend on */
} FrameId;

typedef struct {
    FrameId id;
    int32_t poc[2];
    int short_term; /* the fields that are marked so */
    int long_term;
    int frame_num; /* these two are H.264's */
    int long_term_frame_idx;
} MarkedFrame;

typedef struct {
    MarkedFrame frames[MAX_REFERENCE_FRAMES + 1];
    int count;
    int PrevRefFrameNum; /* H.264's */
} Marking;

typedef struct {
    int place;     /* in Marking.frames; -1 for "no reference picture" */
    int structure; /* the frame, or one of its fields */
    bool long_term;
} ListEntry;

typedef struct {
    ListEntry entries[2 * (MAX_REFERENCE_FRAMES + 1) * 2];
    int length;
} ReferenceList;

/* PicOrderCnt() of the given fields. */
static inline int32_t order_of(int structure, const int32_t poc[2]) {
    return structure == BOTH_FIELDS ? minimum(poc[0], poc[1]) : poc[structure == BOTTOM_FIELD];
}

#endif
