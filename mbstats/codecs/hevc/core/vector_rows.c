/* A row for each prediction block and each list that it uses, in FFmpeg's layout. */
#include "merge.h"
#include "vectors.h"

/* Returns `count`, with the rows of this coding block added. */
static size_t add_rows(const Motion *motion, const CodingBlock *cb, VectorRow *rows, size_t count) {
    for (int partIdx = 0; partIdx < prediction_block_count(cb->PartMode); partIdx++) {
        Area pb = prediction_block(cb, partIdx);
        int address = address_of(motion, pb.x, pb.y);
        int block = block_at(pb.x, pb.y);
        for (int list = 0; list < 2; list++) {
            bool is_used = units_of(motion)[address].ref_idx[list][block] >= 0;
            if (is_used && rows != NULL) {
                Vector vector = motion->vectors[address].blocks[list][block];
                rows[count] = vector_row(list, pb.x + pb.width / 2, pb.y + pb.height / 2, pb.width,
                                         pb.height, vector.x, vector.y);
            }
            count += is_used;
        }
    }
    return count;
}

size_t hevc_list_vectors(const Motion *motion, VectorRow *rows) {
    const ParameterFields *fields = fields_of(motion->frame->slices->parameters);
    size_t count = 0;
    for (int y = 0; y < fields->height; y += 8) {
        for (int x = 0, size; x < fields->width; x += size) {
            UnitRecord unit = units_of(motion)[address_of(motion, x, y)].units[quadrant_at(x, y)];
            size = maximum(1 << unit.log2_size, 8);
            if (unit.type > MB_I_PCM && y % size == 0) {
                CodingBlock cb = {x, y, unit.log2_size, unit.part_mode, NO_PREDICTION};
                count = add_rows(motion, &cb, rows, count);
            }
        }
    }
    return count;
}
