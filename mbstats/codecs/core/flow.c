#include "flow.h"

#include <math.h>

/* Adds one list's displacement, as it runs forward in time, and the time that it takes. */
ALWAYS_INLINE void add_vector(const Frame *frame, const Macroblock *mb, int list, int ref_idx,
                              Vector vector, int bottom, FlowPoint *sum) {
    const Slice *slice = &frame->slices[mb->slice - 1];
    bool in_pair = slice->coding.mbaff && mb->field;
    const Reference *reference = &reference_list(frame, slice, list)[ref_idx >> in_pair];
    if (frame->sources[reference->source].number < 0) {
        return;
    }
    float x = (float)vector.x / 4;
    float y = (float)vector.y / 4;
    float frames = (float)distance_to(frame, reference->source);
    if (in_pair || slice->coding.structure != BOTH_FIELDS) {
        /* 8.4.2.1. The other field lies a line away, and half a frame's time. */
        int from_bottom = in_pair ? bottom ^ (ref_idx & 1) : reference->structure == BOTTOM_FIELD;
        float lines = (float)(from_bottom - bottom);
        y = 2 * y + lines;
        frames += frame->poc[0] <= frame->poc[1] ? lines / 2 : -lines / 2;
    }
    float sign = (float)((frames > 0) - (frames < 0));
    sum->x += sign * x;
    sum->y += sign * y;
    sum->distance += fabsf(frames);
}

/* Of block (x, y) of the macroblock at `address`, in an even or odd row of the grid. */
ALWAYS_INLINE FlowPoint point_in(const Motion *motion, int address, int bottom, int x, int y) {
    const Macroblock *mb = &motion->grid[address];
    FlowPoint point = {.coefficients = mb->coefficients, .type = mb->type};
    for (int list = 0; mb->type > MB_I_PCM && list < 2; list++) {
        int ref_idx = mb->ref_idx[list][(y & 2) + (x >> 1)];
        if (ref_idx >= 0) {
            Vector vector = motion->vectors[address].blocks[list][4 * y + x];
            add_vector(motion->frame, mb, list, ref_idx, vector, bottom, &point);
        }
    }
    if (point.distance > 0) {
        point.x /= point.distance;
        point.y /= point.distance;
    }
    return point;
}

static bool is_in_fields(const Motion *motion, int address) {
    return motion->frame->header.coding == CODED_AS_FIELDS || motion->grid[address].field;
}

/* The place counts 4x4 blocks of the frame. Where two fields cover it, they take turns. */
static FlowPoint point_at(const Motion *motion, int across, int down) {
    const FrameHeader *header = &motion->frame->header;
    int row = down / 4;
    int y = down % 4;
    if (is_in_fields(motion, row * header->width_mbs + across / 4)) {
        row = minimum((row & ~1) + (down & 1), header->height_mbs - 1);
        y = down % 8 / 2;
    }
    return point_in(motion, row * header->width_mbs + across / 4, row & 1, across % 4, y);
}

/* The block that holds the middle of share `index`, where `mbs` are dealt out to `shares`. */
static int middle_block(int index, int shares, int mbs) {
    return (2 * index + 1) * 2 * mbs / shares;
}

void sample_flow(const Motion *motion, int columns, int rows, FlowPoint *points) {
    const FrameHeader *header = &motion->frame->header;
    for (int row = 0; row < rows; row++) {
        int down = middle_block(row, rows, header->height_mbs);
        for (int column = 0; column < columns; column++) {
            *points++ = point_at(motion, middle_block(column, columns, header->width_mbs), down);
        }
    }
}

ALWAYS_INLINE void fill_velocity(Velocity *corner, int stride, int side, FlowPoint point) {
    Velocity velocity = point.distance > 0 ? (Velocity){point.x, point.y} : (Velocity){NAN, NAN};
    for (int y = 0; y < side; y++) {
        for (int x = 0; x < side; x++) {
            corner[y * stride + x] = velocity;
        }
    }
}

/* Whether all the blocks of a frame macroblock move alike. Most do. */
ALWAYS_INLINE bool is_rigid(const Macroblock *mb, const MacroblockVectors *vectors) {
    uint32_t blocks[2][16];
    uint32_t references[2];
    memcpy(blocks, vectors, sizeof(blocks));
    memcpy(references, mb->ref_idx, sizeof(references));
    uint32_t differences = 0;
    for (int i = 0; i < 16; i++) {
        differences |= (blocks[0][i] ^ blocks[0][0]) | (blocks[1][i] ^ blocks[1][0]);
    }
    for (int list = 0; list < 2; list++) {
        differences |= (references[list] ^ references[list] >> 8) & 0xFFFFFF;
    }
    return differences == 0;
}

ALWAYS_INLINE bool is_rigid_quadrant(const MacroblockVectors *vectors, int x, int y) {
    bool is_alike = true;
    for (int list = 0; list < 2; list++) {
        const Vector *first = &vectors->blocks[list][4 * y + x];
        is_alike &= !memcmp(first, first + 1, sizeof(Vector)) &
                    !memcmp(first, first + 4, 2 * sizeof(Vector));
    }
    return is_alike;
}

static void fill_quadrants(const Motion *motion, int column, int row, Velocity *corner) {
    int stride = 4 * motion->frame->header.width_mbs;
    int address = row * motion->frame->header.width_mbs + column;
    for (int i = 0; i < 4; i++) {
        Part part = part_of(WHOLE_MACROBLOCK, PART_8x8, i);
        if (!is_in_fields(motion, address) &&
            is_rigid_quadrant(&motion->vectors[address], part.x, part.y)) {
            FlowPoint point = point_in(motion, address, row & 1, part.x, part.y);
            fill_velocity(corner + part.y * stride + part.x, stride, 2, point);
            continue;
        }
        for (int j = 0; j < 4; j++) {
            Part block = part_of(part, PART_8x8, j);
            FlowPoint point = point_at(motion, 4 * column + block.x, 4 * row + block.y);
            fill_velocity(corner + block.y * stride + block.x, stride, 1, point);
        }
    }
}

void dense_flow(const Motion *motion, Velocity *field) {
    int width = motion->frame->header.width_mbs;
    for (int row = 0, address = 0; row < motion->frame->header.height_mbs; row++) {
        for (int column = 0; column < width; column++, address++) {
            Velocity *corner = field + 16 * row * width + 4 * column;
            if (!is_in_fields(motion, address) &&
                is_rigid(&motion->grid[address], &motion->vectors[address])) {
                fill_velocity(corner, 4 * width, 4, point_in(motion, address, row & 1, 0, 0));
            } else {
                fill_quadrants(motion, column, row, corner);
            }
        }
    }
}

/* For each list, the number of the frame that each ref_idx from -1 on means in this slice. */
static void number_lists(const Frame *frame, const Slice *slice,
                         int32_t lists[2][1 + MAX_LIST_LENGTH]) {
    for (int list = 0; list < 2; list++) {
        lists[list][0] = -1;
        for (int i = 0; i < slice->coding.num_ref_idx_active[list]; i++) {
            lists[list][1 + i] =
                (int32_t)frame->sources[reference_list(frame, slice, list)[i].source].number;
        }
    }
}

void number_references(const Frame *frame, const Macroblock *grid, int32_t (*numbers)[2][4]) {
    int32_t lists[2][1 + MAX_LIST_LENGTH];
    const Slice *slice = NULL;
    for (size_t i = 0; i < frame_mbs(frame); i++) {
        const Macroblock *mb = &grid[i];
        if (mb->type <= MB_I_PCM) {
            memset(numbers[i], 0xFF, sizeof(numbers[i]));
            continue;
        }
        if (slice != &frame->slices[mb->slice - 1]) {
            slice = &frame->slices[mb->slice - 1];
            number_lists(frame, slice, lists);
        }
        int doubled = slice->coding.mbaff && mb->field;
        for (int k = 0; k < 8; k++) {
            numbers[i][k / 4][k % 4] =
                lists[k / 4][(mb->ref_idx[k / 4][k % 4] + 1 + doubled) >> doubled];
        }
    }
}

static VectorRow vector_row(const Motion *motion, int column, int row, int list, Part part) {
    int address = row * motion->frame->header.width_mbs + column;
    Vector vector = motion->vectors[address].blocks[list][4 * part.y + part.x];
    int x = 16 * column + 4 * part.x + 2 * part.width;
    int y = 16 * row + 4 * part.y + 2 * part.height;
    /* FFmpeg doubles the height of a field's vectors, but only in oblong partitions. */
    int down = motion->grid[address].field && part.width != part.height ? 2 * vector.y : vector.y;
    return (VectorRow){.source = 2 * list - 1,
                       .w = 4 * part.width,
                       .h = 4 * part.height,
                       .src_x = x + vector.x / 4,
                       .src_y = y + down / 4,
                       .dst_x = x,
                       .dst_y = y,
                       .motion_x = vector.x,
                       .motion_y = down,
                       .motion_scale = 4};
}

/* As FFmpeg counts it: by any part, or at all in a B macroblock of four quadrants. */
static bool uses_list(const Macroblock *mb, int list) {
    const int8_t *ref_idx = mb->ref_idx[list];
    return (ref_idx[0] & ref_idx[1] & ref_idx[2] & ref_idx[3]) >= 0 ||
           (mb->type == MB_B && mb->partition == PART_8x8);
}

size_t list_vectors(const Motion *motion, VectorRow *rows) {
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
                    rows[count + (size_t)i] = vector_row(motion, column, row, list, part);
                }
                count += (size_t)parts;
            }
        }
    }
    return count;
}
