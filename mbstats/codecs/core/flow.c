#include "flow.h"

#include <math.h>

/* Adds one list's displacement, as it runs forward in time, and the time that it takes. */
static void add_vector(const Frame *frame, const Macroblock *mb, int list, int ref_idx,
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

/* The place counts 4x4 blocks of the frame. Where two fields cover it, they take turns. */
static FlowPoint point_at(const Motion *motion, int across, int down) {
    const Frame *frame = motion->frame;
    int width = frame->header.width_mbs;
    int row = down / 4;
    int y = down % 4;
    if (frame->header.coding == CODED_AS_FIELDS || motion->grid[row * width + across / 4].field) {
        row = minimum((row & ~1) + (down & 1), frame->header.height_mbs - 1);
        y = down % 8 / 2;
    }
    int x = across % 4;
    int address = row * width + across / 4;
    const Macroblock *mb = &motion->grid[address];
    FlowPoint point = {.coefficients = mb->coefficients, .type = mb->type};
    for (int list = 0; mb->type > MB_I_PCM && list < 2; list++) {
        int ref_idx = mb->ref_idx[list][(y & 2) + (x >> 1)];
        if (ref_idx >= 0) {
            Vector vector = motion->vectors[address].blocks[list][4 * y + x];
            add_vector(frame, mb, list, ref_idx, vector, row & 1, &point);
        }
    }
    if (point.distance > 0) {
        point.x /= point.distance;
        point.y /= point.distance;
    }
    return point;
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

void number_references(const Frame *frame, const Macroblock *grid, int32_t (*numbers)[2][4]) {
    memset(numbers, 0xFF, frame_mbs(frame) * sizeof(*numbers));
    for (size_t i = 0; i < frame_mbs(frame); i++) {
        const Macroblock *mb = &grid[i];
        for (int k = 0; mb->type > MB_I_PCM && k < 8; k++) {
            const Slice *slice = &frame->slices[mb->slice - 1];
            int ref_idx = mb->ref_idx[k / 4][k % 4];
            if (ref_idx >= 0) {
                int entry = ref_idx >> (slice->coding.mbaff && mb->field);
                int source = reference_list(frame, slice, k / 4)[entry].source;
                numbers[i][k / 4][k % 4] = (int32_t)frame->sources[source].number;
            }
        }
    }
}
