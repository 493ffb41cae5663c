#include "direct.h"

#include "picture_order.h"

/* The co-located block (8.4.1.2.1). */
typedef struct {
    int ref_idx; /* -1 where it is intra */
    Vector vector;
    bool field;
    int64_t target; /* the index of the frame that it refers to */
    int target_structure;
} Colocated;

static const Slice *slice_at(const Motion *motion, const Macroblock *mb) {
    return &motion->frame->slices[mb->slice - 1];
}

static int parity_of_row(int y) {
    return y & 1 ? BOTTOM_FIELD : TOP_FIELD;
}

/* The entry that a macroblock in grid row `y` means by `ref_idx` (8.4.2.1). */
static Reference resolve(const Motion *motion, const Macroblock *mb, int y, int list, int ref_idx) {
    const Slice *slice = slice_at(motion, mb);
    bool doubled = slice->coding.mbaff && mb->field;
    int entry = minimum(ref_idx >> doubled, slice->coding.num_ref_idx_active[list] - 1);
    Reference reference = reference_list(motion->frame, slice, list)[entry];
    if (doubled) {
        reference.structure = (uint8_t)parity_of_row(y ^ ref_idx);
    }
    return reference;
}

/* Table 8-8, in rows of the grid. `*block_y` goes in as yCol / 4 and comes out as yM / 4. */
static int colocated_row(const Motion *motion, const Cursor *at, const Motion *colocated,
                         int *block_y) {
    const Slice *slice = slice_at(motion, at->mb);
    const Reference *first = reference_list(motion->frame, slice, 1);
    int pair = at->y & ~1;
    bool as_fields = colocated->frame->header.coding == CODED_AS_FIELDS;
    bool field = as_fields || colocated->grid[pair * at->width + at->x].field;
    if (field == at->mb->field) {
        return as_fields && !at->mbaff ? pair + (first->structure == BOTTOM_FIELD) : at->y;
    }
    int lower = *block_y >> 1;
    if (at->mb->field) {
        *block_y = 2 * *block_y % 4;
        return pair + lower;
    }
    *block_y = 2 * (at->y & 1) + lower;
    int64_t poc = order_of(BOTH_FIELDS, slice->poc);
    return pair + (llabs(first->poc[0] - poc) >= llabs(first->poc[1] - poc));
}

static Colocated find_colocated(const Motion *motion, const Cursor *at, const Motion *colocated,
                                int block_x, int block_y) {
    Colocated found = {.ref_idx = -1};
    if (colocated == NULL) {
        return found;
    }
    int y = minimum(colocated_row(motion, at, colocated, &block_y),
                    motion->frame->header.height_mbs - 1);
    int address = y * at->width + at->x;
    const Macroblock *mb = &colocated->grid[address];
    int quadrant = (block_y & 2) + (block_x >> 1);
    int list = mb->ref_idx[0][quadrant] < 0;
    if (mb->type == MB_UNKNOWN || mb->ref_idx[list][quadrant] < 0) {
        return found;
    }
    found.ref_idx = mb->ref_idx[list][quadrant];
    found.vector = colocated->vectors[address].blocks[list][4 * block_y + block_x];
    found.field = mb->field;
    Reference reference = resolve(colocated, mb, y, list, found.ref_idx);
    found.target = colocated->frame->sources[reference.source].index;
    found.target_structure = reference.structure;
    return found;
}

/* MapColToList0() */
static int map_to_list_0(const Motion *motion, const Cursor *at, const Colocated *block) {
    const Macroblock *mb = at->mb;
    int count = slice_at(motion, mb)->coding.num_ref_idx_active[0] << (at->mbaff && mb->field);
    int structure = !mb->field     ? BOTH_FIELDS
                    : block->field ? block->target_structure
                                   : parity_of_row(at->y);
    for (int ref_idx = 0; ref_idx < count && block->ref_idx >= 0; ref_idx++) {
        Reference reference = resolve(motion, mb, at->y, 0, ref_idx);
        if (motion->frame->sources[reference.source].index == block->target &&
            reference.structure == structure) {
            return ref_idx;
        }
    }
    return 0;
}

/* 8.4.1.2.3. Returns refIdxL0. */
static int scale_temporally(const Motion *motion, const Cursor *at, const Colocated *block,
                            Vector vectors[2]) {
    const Macroblock *mb = at->mb;
    int ref_idx = map_to_list_0(motion, at, block);
    int x = block->vector.x;
    int y = block->vector.y;
    if (block->field != mb->field) {
        y = mb->field ? y / 2 : 2 * y;
    }
    Reference pic0 = resolve(motion, mb, at->y, 0, ref_idx);
    Reference pic1 = resolve(motion, mb, at->y, 1, 0);
    int64_t poc0 = order_of(pic0.structure, pic0.poc);
    int structure = mb->field ? parity_of_row(at->y) : BOTH_FIELDS;
    int tb = clip3(-128, 127, order_of(structure, slice_at(motion, mb)->poc) - poc0);
    int td = clip3(-128, 127, order_of(pic1.structure, pic1.poc) - poc0);
    int DistScaleFactor = 256;
    if (td != 0 && !pic0.long_term) {
        int tx = (16384 + abs(td / 2)) / td;
        DistScaleFactor = clip3(-1024, 1023, (tb * tx + 32) >> 6);
    }
    vectors[0] = (Vector){(int16_t)((DistScaleFactor * x + 128) >> 8),
                          (int16_t)((DistScaleFactor * y + 128) >> 8)};
    vectors[1] = (Vector){(int16_t)(vectors[0].x - x), (int16_t)(vectors[0].y - y)};
    return ref_idx;
}

/* 8.4.1.2.2, before colZeroFlag. */
static void predict_spatially(const Motion *motion, const Cursor *at, Vector vectors[2]) {
    int ref_idx[2];
    bool directZeroPrediction = spatial_direct_references(at, ref_idx);
    for (int list = 0; list < 2; list++) {
        if (!directZeroPrediction && ref_idx[list] >= 0) {
            vectors[list] = predict_vector(motion, at, list, WHOLE_MACROBLOCK, ref_idx[list], -1);
        }
    }
}

static void derive_part(const Motion *motion, const Cursor *at, const Colocated *block, Part part,
                        const Vector spatial[2]) {
    Macroblock *mb = at->mb;
    const Slice *slice = slice_at(motion, mb);
    int quadrant = (part.y & 2) + (part.x >> 1);
    Vector vectors[2] = {spatial[0], spatial[1]};
    if (slice->coding.direct_spatial_mv_pred_flag) {
        bool colZeroFlag = !reference_list(motion->frame, slice, 1)->long_term &&
                           block->ref_idx == 0 && abs(block->vector.x) <= 1 &&
                           abs(block->vector.y) <= 1;
        for (int list = 0; list < 2; list++) {
            if (colZeroFlag && mb->ref_idx[list][quadrant] == 0) {
                vectors[list] = (Vector){0, 0};
            }
        }
    } else {
        mb->ref_idx[0][quadrant] = (int8_t)scale_temporally(motion, at, block, vectors);
    }
    for (int list = 0; list < 2; list++) {
        fill_vectors(motion->vectors[mb - motion->grid].blocks[list], part, vectors[list]);
    }
}

void derive_direct_vectors(const Motion *motion, const Cursor *at, const Motion *colocated) {
    const Slice *slice = slice_at(motion, at->mb);
    bool by_corner = fields_of(slice->parameters)->direct_8x8_inference_flag;
    Vector spatial[2] = {{0, 0}, {0, 0}};
    if (slice->coding.direct_spatial_mv_pred_flag) {
        predict_spatially(motion, at, spatial);
    }
    for (int i = 0; i < 4; i++) {
        Part quadrant = part_of(WHOLE_MACROBLOCK, PART_8x8, i);
        for (int j = 0; at->mb->direct >> i & 1 && j < (by_corner ? 1 : 4); j++) {
            Part part = by_corner ? quadrant : part_of(quadrant, PART_8x8, j);
            Colocated block =
                find_colocated(motion, at, colocated, by_corner ? 3 * (i & 1) : part.x,
                               by_corner ? 3 * (i >> 1) : part.y);
            derive_part(motion, at, &block, part, spatial);
        }
    }
}
