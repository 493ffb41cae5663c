#include "direct.h"

#include "picture_order.h"

/* The co-located block (8.4.1.2.1). */
typedef struct {
    int ref_idx; /* -1 where it is intra */
    Vector vector;
    int list;
    int row; /* of its macroblock in the grid */
    const Macroblock *mb;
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

ALWAYS_INLINE Colocated find_colocated(const Motion *motion, const Cursor *at,
                                       const Motion *colocated, int block_x, int block_y) {
    Colocated found = {.ref_idx = -1};
    if (colocated == NULL) {
        return found;
    }
    int y = at->y;
    if ((motion->frame->header.coding | colocated->frame->header.coding) != CODED_AS_FRAME) {
        y = colocated_row(motion, at, colocated, &block_y);
        y = minimum(y, motion->frame->header.height_mbs - 1);
    }
    int address = y * at->width + at->x;
    const Macroblock *mb = &colocated->grid[address];
    int quadrant = (block_y & 2) + (block_x >> 1);
    int list = mb->ref_idx[0][quadrant] < 0;
    if (mb->type == MB_UNKNOWN || mb->ref_idx[list][quadrant] < 0) {
        return found;
    }
    found.ref_idx = mb->ref_idx[list][quadrant];
    found.vector = colocated->vectors[address].blocks[list][4 * block_y + block_x];
    found.list = list;
    found.row = y;
    found.mb = mb;
    return found;
}

/* MapColToList0() */
static int map_to_list_0(const Motion *motion, const Cursor *at, const Motion *colocated,
                         const Colocated *block) {
    if (block->ref_idx < 0) {
        return 0;
    }
    const Macroblock *mb = at->mb;
    Reference target = resolve(colocated, block->mb, block->row, block->list, block->ref_idx);
    int64_t target_index = colocated->frame->sources[target.source].index;
    int count = slice_at(motion, mb)->coding.num_ref_idx_active[0] << (at->mbaff && mb->field);
    int structure = !mb->field         ? BOTH_FIELDS
                    : block->mb->field ? target.structure
                                       : parity_of_row(at->y);
    for (int ref_idx = 0; ref_idx < count; ref_idx++) {
        Reference reference = resolve(motion, mb, at->y, 0, ref_idx);
        if (motion->frame->sources[reference.source].index == target_index &&
            reference.structure == structure) {
            return ref_idx;
        }
    }
    return 0;
}

/* 8.4.1.2.3. Returns refIdxL0. */
static int scale_temporally(const Motion *motion, const Cursor *at, const Motion *colocated,
                            const Colocated *block, Vector vectors[2]) {
    const Macroblock *mb = at->mb;
    int ref_idx = map_to_list_0(motion, at, colocated, block);
    int x = block->vector.x;
    int y = block->vector.y;
    if (block->ref_idx >= 0 && block->mb->field != mb->field) {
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

/* A direct macroblock has a vector for each quadrant's outer corner, or for each 4x4 block. */
static bool is_by_corner(const Motion *motion, const Cursor *at) {
    return fields_of(slice_at(motion, at->mb)->parameters)->direct_8x8_inference_flag;
}

ALWAYS_INLINE Part direct_part(bool by_corner, int index) {
    Part quadrant = part_of(WHOLE_MACROBLOCK, PART_8x8, by_corner ? index : index >> 2);
    return by_corner ? quadrant : part_of(quadrant, PART_8x8, index & 3);
}

ALWAYS_INLINE int quadrant_of(Part part) {
    return (part.y & 2) + (part.x >> 1);
}

ALWAYS_INLINE Colocated colocated_with(const Motion *motion, const Cursor *at,
                                       const Motion *colocated, Part part) {
    int x = part.x + (part.width - 1) * (part.x >> 1);
    int y = part.y + (part.height - 1) * (part.y >> 1);
    return find_colocated(motion, at, colocated, x, y);
}

/* A wholly direct macroblock moves in as many parts as the co-located one. */
static void take_partition(const Motion *motion, Macroblock *mb, const Motion *colocated) {
    if (colocated != NULL && mb->type != MB_B) {
        const Macroblock *other = &colocated->grid[mb - motion->grid];
        bool is_alike =
            (motion->frame->header.coding | colocated->frame->header.coding) == CODED_AS_FRAME;
        mb->direct |= (uint8_t)((is_alike ? motion_partition(other) : PART_8x8) << 4);
    }
}

/* 8.4.1.2.2. Returns how many parts have colZeroFlag set. */
ALWAYS_INLINE int fill_spatially(const Motion *motion, const Cursor *at, const Motion *colocated,
                                 const Vector predicted[2], bool by_corner) {
    MacroblockVectors *vectors = &motion->vectors[at->mb - motion->grid];
    int still_parts = 0;
    for (int i = 0; i < (by_corner ? 4 : 16); i++) {
        Part part = direct_part(by_corner, i);
        if (!(at->mb->direct >> quadrant_of(part) & 1)) {
            continue;
        }
        Colocated block = colocated_with(motion, at, colocated, part);
        bool colZeroFlag =
            (block.ref_idx == 0) & (abs(block.vector.x) <= 1) & (abs(block.vector.y) <= 1);
        still_parts += colZeroFlag;
        for (int list = 0; list < 2; list++) {
            bool is_still = colZeroFlag & (at->mb->ref_idx[list][quadrant_of(part)] == 0);
            fill_vectors(vectors->blocks[list], part, is_still ? (Vector){0, 0} : predicted[list]);
        }
    }
    return still_parts;
}

void derive_spatial_vectors(const Motion *motion, Cursor at, const Motion *colocated,
                            const Vector predicted[2]) {
    if (reference_list(motion->frame, slice_at(motion, at.mb), 1)->long_term) {
        colocated = NULL;
    }
    int still_blocks = is_by_corner(motion, &at)
                           ? 4 * fill_spatially(motion, &at, colocated, predicted, true)
                           : fill_spatially(motion, &at, colocated, predicted, false);
    if (still_blocks % 16 != 0) {
        take_partition(motion, at.mb, colocated);
    }
}

void derive_temporal_vectors(const Motion *motion, Cursor at, const Motion *colocated) {
    MacroblockVectors *vectors = &motion->vectors[at.mb - motion->grid];
    bool by_corner = is_by_corner(motion, &at);
    for (int i = 0; i < (by_corner ? 4 : 16); i++) {
        Part part = direct_part(by_corner, i);
        if (at.mb->direct >> quadrant_of(part) & 1) {
            Colocated block = colocated_with(motion, &at, colocated, part);
            Vector scaled[2];
            int ref_idx = scale_temporally(motion, &at, colocated, &block, scaled);
            at.mb->ref_idx[0][quadrant_of(part)] = (int8_t)ref_idx;
            fill_vectors(vectors->blocks[0], part, scaled[0]);
            fill_vectors(vectors->blocks[1], part, scaled[1]);
        }
    }
    take_partition(motion, at.mb, colocated);
}
