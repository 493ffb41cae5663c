/* Luma motion vector prediction from neighbours and the co-located picture (8.5.3.2.6 to 9). */
#ifndef MBSTATS_HEVC_VECTOR_PREDICTION_H
#define MBSTATS_HEVC_VECTOR_PREDICTION_H

#include "merge.h"

typedef struct {
    const Motion *motion;
    const Motion *colocated; /* NULL where there is none */
    int32_t poc;
    bool NoBackwardPredFlag;
    Neighbourhood around;
} Predictor;

typedef struct {
    bool available;
    Vector mv;
} Candidate;

static inline int16_t scale_component(int distScaleFactor, int component) {
    int product = distScaleFactor * component;
    int magnitude = (abs(product) + 127) >> 8;
    return (int16_t)clip3(INT16_MIN, INT16_MAX, product < 0 ? -magnitude : magnitude);
}

/* (8-179) to (8-183): a vector from the picture `poc` to `from`, made to reach `wanted`. */
static inline Candidate scaled(const Predictor *predictor, Vector mv, int32_t poc,
                               const Reference *from, const Reference *wanted) {
    int64_t stated = (int64_t)poc - from->poc[0];
    int64_t needed = (int64_t)predictor->poc - wanted->poc[0];
    if (wanted->long_term || stated == needed || stated == 0) {
        return (Candidate){true, mv};
    }
    int td = clip3(-128, 127, stated);
    int tx = (16384 + (abs(td) >> 1)) / td;
    int distScaleFactor = clip3(-4096, 4095, (clip3(-128, 127, needed) * tx + 32) >> 6);
    return (Candidate){
        true, {scale_component(distScaleFactor, mv.x), scale_component(distScaleFactor, mv.y)}};
}

/* 8.5.3.2.9. A co-located picture keeps the motion of the first block of each macroblock. */
static inline Candidate colocated_vector(const Predictor *predictor, int x, int y, int list,
                                         const Reference *wanted) {
    const Motion *col = predictor->colocated;
    int address = (y >> 4) * col->frame->header.width_mbs + (x >> 4);
    const MacroblockUnits *colPb = &units_of(col)[address];
    if (colPb->units[0].type <= MB_I_PCM) {
        return (Candidate){.available = false};
    }
    int listCol = colPb->ref_idx[0][0] < 0        ? 1
                  : colPb->ref_idx[1][0] < 0      ? 0
                  : predictor->NoBackwardPredFlag ? list
                                                  : !predictor->around.coding->collocated_list;
    const Slice *slice = &col->frame->slices[col->grid[address].slice - 1];
    const Reference *from = &reference_list(col->frame, slice, listCol)[colPb->ref_idx[listCol][0]];
    if (from->long_term != wanted->long_term) {
        return (Candidate){.available = false};
    }
    return scaled(predictor, col->vectors[address].blocks[listCol][0], col->frame->header.poc, from,
                  wanted);
}

/* 8.5.3.2.8 */
static inline Candidate temporal_vector(const Predictor *predictor, Area pb, int list,
                                        int ref_idx) {
    const Neighbourhood *around = &predictor->around;
    const Reference *wanted = &around->lists[list][ref_idx];
    Candidate candidate = {.available = false};
    if (predictor->colocated == NULL) {
        return candidate;
    }
    int x = pb.x + pb.width;
    int y = pb.y + pb.height;
    if ((y & around->ctb_mask) != 0 && y < around->fields->height && x < around->fields->width) {
        candidate = colocated_vector(predictor, x, y, list, wanted);
    }
    return candidate.available ? candidate
                               : colocated_vector(predictor, pb.x + pb.width / 2,
                                                  pb.y + pb.height / 2, list, wanted);
}

static inline Prediction temporal_candidate(void *context, Area pb) {
    const Predictor *predictor = context;
    Prediction prediction = NO_PREDICTION;
    for (int list = 0; list < (predictor->around.coding->slice_type == SLICE_B ? 2 : 1); list++) {
        Candidate candidate = temporal_vector(predictor, pb, list, 0);
        if (candidate.available) {
            prediction.mv[list] = candidate.mv;
            prediction.ref_idx[list] = 0;
        }
    }
    return prediction;
}

/* The first vector of `count` neighbours that points to the wanted picture, or with `may_scale`
 * to any of its kind. */
static inline Candidate first_vector(const Predictor *predictor,
                                     const Prediction *const *neighbours, int count, int list,
                                     const Reference *wanted, bool may_scale) {
    for (int k = 0; k < 2 * count; k++) {
        const Prediction *neighbour = neighbours[k / 2];
        int tried = list ^ (k & 1);
        if (neighbour == NULL || neighbour->ref_idx[tried] < 0) {
            continue;
        }
        const Reference *from = &predictor->around.lists[tried][neighbour->ref_idx[tried]];
        if (may_scale ? from->long_term == wanted->long_term : from->poc[0] == wanted->poc[0]) {
            return scaled(predictor, neighbour->mv[tried], predictor->poc, from, wanted);
        }
    }
    return (Candidate){.available = false};
}

/* 8.5.3.2.7 */
static inline void spatial_vectors(const Predictor *predictor, Area pb, int list, int ref_idx,
                                   Candidate *a, Candidate *b) {
    const Neighbourhood *around = &predictor->around;
    const Reference *wanted = &around->lists[list][ref_idx];
    const Prediction *left[2] = {spatial_candidate(around, pb, A0, 0),
                                 spatial_candidate(around, pb, A1, 0)};
    const Prediction *above[3] = {spatial_candidate(around, pb, B0, 0),
                                  spatial_candidate(around, pb, B1, 0),
                                  spatial_candidate(around, pb, B2, 0)};
    *a = first_vector(predictor, left, 2, list, wanted, false);
    if (!a->available) {
        *a = first_vector(predictor, left, 2, list, wanted, true);
    }
    *b = first_vector(predictor, above, 3, list, wanted, false);
    bool isScaledFlag = left[0] != NULL || left[1] != NULL;
    if (!isScaledFlag) {
        *a = *b;
        *b = first_vector(predictor, above, 3, list, wanted, true);
    }
}

/* 8.5.3.2.6 */
static inline Vector predict_vector(const Predictor *predictor, Area pb, int list, int ref_idx,
                                    int mvp_flag) {
    Candidate a, b;
    spatial_vectors(predictor, pb, list, ref_idx, &a, &b);
    Vector mvpList[3] = {{0, 0}};
    int count = 0;
    if (a.available) {
        mvpList[count++] = a.mv;
    }
    if (b.available && !(a.available && same_vector(a.mv, b.mv))) {
        mvpList[count++] = b.mv;
    }
    if (count <= mvp_flag) {
        mvpList[count] = temporal_vector(predictor, pb, list, ref_idx).mv;
    }
    return mvpList[mvp_flag];
}

#endif
