/* Luma motion vector prediction (8.4.1.3). */
#ifndef MBSTATS_H264_VECTOR_PREDICTION_H
#define MBSTATS_H264_VECTOR_PREDICTION_H

#include "core/frame.h"
#include "neighbours.h"

typedef struct {
    bool available;
    int ref_idx;
    Vector vector;
} Candidate;

ALWAYS_INLINE bool is_zero(Vector vector) {
    return vector.x == 0 && vector.y == 0;
}

/* 8.4.1.3.2 */
ALWAYS_INLINE Candidate candidate_at(const Motion *motion, const Cursor *at, int list, int xN,
                                     int yN) {
    Location location = locate(at, xN, yN);
    Candidate candidate = {location.mb != NULL, reference_at(at, location, list), {0, 0}};
    if (candidate.ref_idx >= 0) {
        const MacroblockVectors *vectors = &motion->vectors[location.mb - motion->grid];
        candidate.vector = vectors->blocks[list][(location.y & 12) + (location.x >> 2)];
        if (at->mbaff && location.mb->field != at->mb->field) {
            int y = candidate.vector.y;
            candidate.vector.y = (int16_t)(at->mb->field ? y / 2 : 2 * y);
        }
    }
    return candidate;
}

/* luma4x4BlkIdx, which is the order of decoding. */
ALWAYS_INLINE int block_index(int x, int y) {
    return 8 * (y >> 1) + 4 * (x >> 1) + 2 * (y & 1) + (x & 1);
}

ALWAYS_INLINE int16_t median(int a, int b, int c) {
    return (int16_t)maximum(minimum(a, b), minimum(maximum(a, b), c));
}

/* `leaning` is the neighbour that a half of a macroblock takes if it has the same reference: 0, 1
 * or 2 for A, B or C, and -1 for any other partition. */
ALWAYS_INLINE Vector predict_vector(const Motion *motion, const Cursor *at, int list, Part part,
                                    int ref_idx, int leaning) {
    int x = 4 * part.x;
    int y = 4 * part.y;
    int right = part.x + part.width;
    Candidate a = candidate_at(motion, at, list, x - 1, y);
    Candidate b = candidate_at(motion, at, list, x, y - 1);
    Candidate c = candidate_at(motion, at, list, 4 * right, y - 1);
    if (!c.available ||
        (part.y > 0 && block_index(right, part.y - 1) > block_index(part.x, part.y))) {
        c = candidate_at(motion, at, list, x - 1, y - 1);
    }
    Candidate favoured = leaning == 0 ? a : leaning == 1 ? b : c;
    if (leaning >= 0 && favoured.ref_idx == ref_idx) {
        return favoured.vector;
    }
    /* 8.4.1.3.1 */
    if (!b.available && !c.available) {
        return a.vector;
    }
    if ((a.ref_idx == ref_idx) + (b.ref_idx == ref_idx) + (c.ref_idx == ref_idx) == 1) {
        return a.ref_idx == ref_idx ? a.vector : b.ref_idx == ref_idx ? b.vector : c.vector;
    }
    return (Vector){median(a.vector.x, b.vector.x, c.vector.x),
                    median(a.vector.y, b.vector.y, c.vector.y)};
}

ALWAYS_INLINE void fill_vectors(Vector blocks[16], Part part, Vector vector) {
    for (int y = part.y; y < part.y + part.height; y++) {
        for (int x = part.x; x < part.x + part.width; x++) {
            blocks[4 * y + x] = vector;
        }
    }
}

#endif
