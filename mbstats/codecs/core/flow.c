#include "flow.h"

#include <math.h>

#include "codec.h"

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

/* NULL for a codec whose macroblocks tell all. */
ALWAYS_INLINE const MacroblockUnits *units_at(const Motion *motion, int address) {
    return motion->frame->codec->has_coding_units ? &units_of(motion)[address] : NULL;
}

/* Of block (x, y) of the macroblock at `address`, in an even or odd row of the grid. */
ALWAYS_INLINE FlowPoint point_in(const Motion *motion, int address, int bottom, int x, int y) {
    const Macroblock *mb = &motion->grid[address];
    const MacroblockUnits *units = units_at(motion, address);
    int quadrant = (y & 2) + (x >> 1);
    FlowPoint point = {.coefficients = mb->coefficients,
                       .type = units == NULL ? mb->type : units->units[quadrant].type};
    int lists = 0;
    for (int list = 0; point.type > MB_I_PCM && list < 2; list++) {
        int ref_idx = units == NULL ? mb->ref_idx[list][quadrant] : units->ref_idx[list][4 * y + x];
        if (ref_idx >= 0) {
            Vector vector = motion->vectors[address].blocks[list][4 * y + x];
            add_vector(motion->frame, mb, list, ref_idx, vector, bottom, &point);
            lists++;
        }
    }
    if (point.distance > 0) {
        point.x /= point.distance;
        point.y /= point.distance;
        point.distance *= lists == 2 ? 0.5f : 1;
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

/* Whether one prediction block of HEVC covers the square of this size at a quadrant. Elsewhere
 * equal vectors may point to different pictures. */
ALWAYS_INLINE bool is_undivided(const MacroblockUnits *units, int quadrant, int log2_size) {
    UnitRecord unit = units->units[quadrant];
    return unit.log2_size >= log2_size && unit.part_mode == 0;
}

static void fill_quadrants(const Motion *motion, int column, int row, Velocity *corner) {
    int stride = 4 * motion->frame->header.width_mbs;
    int address = row * motion->frame->header.width_mbs + column;
    const MacroblockUnits *units = units_at(motion, address);
    for (int i = 0; i < 4; i++) {
        Part part = part_of(WHOLE_MACROBLOCK, PART_8x8, i);
        if (units != NULL ? is_undivided(units, i, 3)
                          : !is_in_fields(motion, address) &&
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
            const MacroblockUnits *units = units_at(motion, address);
            if (units != NULL ? is_undivided(units, 0, 4)
                              : !is_in_fields(motion, address) &&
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
