/* A row for each partition of 8x8 or more and each list, as FFmpeg exports them. */
#include "vectors.h"

static VectorRow row_of(const Motion *motion, int column, int row, int list, Part part) {
    int address = row * motion->frame->header.width_mbs + column;
    Vector vector = motion->vectors[address].blocks[list][4 * part.y + part.x];
    int x = 16 * column + 4 * part.x + 2 * part.width;
    int y = 16 * row + 4 * part.y + 2 * part.height;
    /* FFmpeg doubles the height of a field's vectors, but only in oblong partitions. */
    int down = motion->grid[address].field && part.width != part.height ? 2 * vector.y : vector.y;
    return vector_row(list, x, y, 4 * part.width, 4 * part.height, vector.x, down);
}

/* As FFmpeg counts it: by any part, or at all in a B macroblock of four quadrants. */
static bool uses_list(const Macroblock *mb, int list) {
    const int8_t *ref_idx = mb->ref_idx[list];
    return (ref_idx[0] & ref_idx[1] & ref_idx[2] & ref_idx[3]) >= 0 ||
           (mb->type == MB_B && mb->partition == PART_8x8);
}

size_t h264_list_vectors(const Motion *motion, VectorRow *rows) {
    const FrameHeader *header = &motion->frame->header;
    const Macroblock *mb = motion->grid;
    size_t count = 0;
    for (int row = 0; row < header->height_mbs; row++) {
        for (int column = 0; column < header->width_mbs; column++, mb++) {
            int partition = motion_partition(mb);
            for (int list = 0; mb->type > MB_I_PCM && list < 2; list++) {
                int parts = uses_list(mb, list) ? part_count(partition) : 0;
                for (int i = 0; rows != NULL && i < parts; i++) {
                    Part part = part_of(WHOLE_MACROBLOCK, partition, i);
                    rows[count + (size_t)i] = row_of(motion, column, row, list, part);
                }
                count += (size_t)parts;
            }
        }
    }
    return count;
}
