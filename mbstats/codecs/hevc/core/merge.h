/* Prediction blocks, their spatial candidates, and merge mode (8.5.3.2.2 to 8.5.3.2.5). */
#ifndef MBSTATS_HEVC_MERGE_H
#define MBSTATS_HEVC_MERGE_H

#include "neighbours.h"

/* Table 7-10 */
enum {
    PART_2Nx2N,
    PART_2NxN,
    PART_Nx2N,
    PART_NxN,
    PART_2NxnU,
    PART_2NxnD,
    PART_nLx2N,
    PART_nRx2N
};

/* The size of the first prediction block, in quarters of the coding block's: [PartMode][x, y] */
static const uint8_t FIRST_PART[8][2] = {{4, 4}, {4, 2}, {2, 4}, {2, 2},
                                         {4, 1}, {4, 3}, {1, 4}, {3, 4}};

typedef struct {
    int x;
    int y;
    int log2_size;
    int PartMode;
    /* B2 where the parts share their candidates, for the first takes its place on the frontier. */
    Prediction corner;
} CodingBlock;

ALWAYS_INLINE int prediction_block_count(int PartMode) {
    return PartMode == PART_2Nx2N ? 1 : PartMode == PART_NxN ? 4 : 2;
}

ALWAYS_INLINE Area prediction_block(const CodingBlock *cb, int partIdx) {
    int size = 1 << cb->log2_size;
    int width = FIRST_PART[cb->PartMode][0] * size / 4;
    int height = FIRST_PART[cb->PartMode][1] * size / 4;
    bool is_right = width < size && partIdx & 1;
    bool is_lower = partIdx >> (width < size);
    return (Area){cb->x + (is_right ? width : 0), cb->y + (is_lower ? height : 0),
                  is_right ? size - width : width, is_lower ? size - height : height};
}

/* Figure 8-3, in the order of the merging candidates. */
enum {
    A1,
    B1,
    B0,
    A0,
    B2
};

ALWAYS_INLINE bool is_inter(const Prediction *prediction) {
    return (prediction->ref_idx[0] & prediction->ref_idx[1]) >= 0;
}

/* 6.4.2. NULL where it is not available, or lies in the same square of 2 ** `level` samples. */
ALWAYS_INLINE const Prediction *spatial_candidate(const Neighbourhood *around, Area pb, int which,
                                                  int level) {
    int x = which == B1 ? pb.x + pb.width - 1 : which == B0 ? pb.x + pb.width : pb.x - 1;
    int y = which == A1 ? pb.y + pb.height - 1 : which == A0 ? pb.y + pb.height : pb.y - 1;
    bool available = which == A1   ? has_left(around, pb.x)
                     : which == B1 ? has_above(around, pb.y)
                     : which == B0 ? has_above_right(around, pb)
                     : which == A0 ? has_below_left(around, pb)
                                   : has_above_left(around, pb.x, pb.y);
    if (!available || ((x ^ pb.x) | (y ^ pb.y)) >> level == 0) {
        return NULL;
    }
    const Prediction *prediction = &neighbour_at(around, x, y)->prediction;
    return is_inter(prediction) ? prediction : NULL;
}

ALWAYS_INLINE bool same_vector(Vector a, Vector b) {
    return a.x == b.x && a.y == b.y;
}

ALWAYS_INLINE bool is_new(const Prediction *candidate, const Prediction *other) {
    return candidate != NULL && (other == NULL || memcmp(candidate, other, sizeof(*other)) != 0);
}

/* It is built only as far as the candidate that is wanted. */
typedef struct {
    Prediction candidates[5];
    int count;
    int merge_idx;
} MergeList;

/* Returns whether the list is long enough. */
ALWAYS_INLINE bool add_candidate(MergeList *list, const Prediction *candidate) {
    list->candidates[list->count++] = *candidate;
    return list->count > list->merge_idx;
}

/* 8.5.3.2.3. `corner` stands in for B2 unless it is NULL. */
ALWAYS_INLINE bool add_spatial_candidates(const Neighbourhood *around, Area pb, int second_of,
                                          const Prediction *corner, MergeList *list) {
    int level = around->fields->Log2ParMrgLevel;
    /* A second half never merges with the first. */
    bool is_right = FIRST_PART[second_of][0] < FIRST_PART[second_of][1];
    bool is_lower = FIRST_PART[second_of][1] < FIRST_PART[second_of][0];
    const Prediction *a1 = is_right ? NULL : spatial_candidate(around, pb, A1, level);
    if (a1 != NULL && add_candidate(list, a1)) {
        return true;
    }
    const Prediction *b1 = is_lower ? NULL : spatial_candidate(around, pb, B1, level);
    if (is_new(b1, a1) && add_candidate(list, b1)) {
        return true;
    }
    const Prediction *b0 = spatial_candidate(around, pb, B0, level);
    if (is_new(b0, b1) && add_candidate(list, b0)) {
        return true;
    }
    const Prediction *a0 = spatial_candidate(around, pb, A0, level);
    if (is_new(a0, a1) && add_candidate(list, a0)) {
        return true;
    }
    const Prediction *b2 = corner == NULL     ? spatial_candidate(around, pb, B2, level)
                           : is_inter(corner) ? corner
                                              : NULL;
    return list->count < 4 && is_new(b2, a1) && is_new(b2, b1) && add_candidate(list, b2);
}

/* 8.5.3.2.4 */
static inline bool add_combined_candidates(const Neighbourhood *around, MergeList *list) {
    static const uint8_t l0CandIdx[12] = {0, 1, 0, 2, 1, 2, 0, 3, 1, 3, 2, 3}; /* Table 8-7 */
    int combinations = list->count * (list->count - 1);
    for (int combIdx = 0; combIdx < combinations; combIdx++) {
        const Prediction *l0 = &list->candidates[l0CandIdx[combIdx]];
        const Prediction *l1 = &list->candidates[l0CandIdx[combIdx ^ 1]];
        Prediction both = {{l0->mv[0], l1->mv[1]}, {l0->ref_idx[0], l1->ref_idx[1]}};
        if (both.ref_idx[0] < 0 || both.ref_idx[1] < 0) {
            continue;
        }
        bool same_picture =
            around->lists[0][both.ref_idx[0]].poc[0] == around->lists[1][both.ref_idx[1]].poc[0];
        if (!(same_picture && same_vector(both.mv[0], both.mv[1])) && add_candidate(list, &both)) {
            return true;
        }
    }
    return false;
}

/* 8.5.3.2.5 */
static inline void add_zero_candidate(const SliceCoding *coding, MergeList *list) {
    const int32_t *lengths = coding->num_ref_idx_active;
    bool is_b = coding->slice_type == SLICE_B;
    int numRefIdx = is_b ? minimum(lengths[0], lengths[1]) : lengths[0];
    int zeroIdx = list->merge_idx - list->count;
    int8_t ref_idx = (int8_t)(zeroIdx < numRefIdx ? zeroIdx : 0);
    list->candidates[list->merge_idx] = (Prediction){.ref_idx = {ref_idx, is_b ? ref_idx : -1}};
}

ALWAYS_INLINE bool shares_candidates(const Neighbourhood *around, const CodingBlock *cb) {
    return around->fields->Log2ParMrgLevel > 2 && cb->log2_size == 3;
}

/* Call it before the first prediction block of `cb`. */
ALWAYS_INLINE void keep_corner(const Neighbourhood *around, CodingBlock *cb) {
    if (shares_candidates(around, cb)) {
        const Prediction *b2 = spatial_candidate(around, (Area){cb->x, cb->y, 8, 8}, B2,
                                                 around->fields->Log2ParMrgLevel);
        cb->corner = b2 == NULL ? NO_PREDICTION : *b2;
    }
}

/* Gives the temporal merging candidate of a block; it is not inter where there is none. */
typedef Prediction TemporalCandidate(void *context, Area pb);

/* 8.5.3.2.2 */
ALWAYS_INLINE Prediction merged_prediction(const Neighbourhood *around, const CodingBlock *cb,
                                           int partIdx, int merge_idx, TemporalCandidate *temporal,
                                           void *context) {
    Area own = prediction_block(cb, partIdx);
    bool singleMCLFlag = shares_candidates(around, cb);
    Area pb = singleMCLFlag ? (Area){cb->x, cb->y, 8, 8} : own;
    int second_of = partIdx == 1 && !singleMCLFlag ? cb->PartMode : PART_2Nx2N;
    MergeList list;
    list.count = 0;
    list.merge_idx = merge_idx;
    bool found =
        add_spatial_candidates(around, pb, second_of, singleMCLFlag ? &cb->corner : NULL, &list);
    if (!found && around->coding->slice_temporal_mvp_enabled_flag) {
        Prediction col = temporal(context, pb);
        found = is_inter(&col) && add_candidate(&list, &col);
    }
    if (!found && !add_combined_candidates(around, &list)) {
        add_zero_candidate(around->coding, &list);
    }
    Prediction prediction = list.candidates[merge_idx];
    if (own.width + own.height == 12 && prediction.ref_idx[0] >= 0) {
        prediction.ref_idx[1] = -1;
        prediction.mv[1] = (Vector){0, 0};
    }
    return prediction;
}

#endif
