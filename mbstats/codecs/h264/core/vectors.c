#include "vectors.h"

#include "direct.h"

/* 8.4.1.1 */
static void derive_skip_vector(const Motion *motion, const Cursor *at) {
    Candidate a = candidate_at(motion, at, 0, -1, 0);
    Candidate b = candidate_at(motion, at, 0, 0, -1);
    if (a.available && b.available && !(a.ref_idx == 0 && is_zero(a.vector)) &&
        !(b.ref_idx == 0 && is_zero(b.vector))) {
        Vector vector = predict_vector(motion, at, 0, WHOLE_MACROBLOCK, 0, -1);
        fill_vectors(motion->vectors[at->mb - motion->grid].blocks[0], WHOLE_MACROBLOCK, vector);
    }
}

ALWAYS_INLINE void add_prediction(const Motion *motion, const Cursor *at, Part part, int leaning) {
    for (int list = 0; list < 2; list++) {
        int ref_idx = at->mb->ref_idx[list][(part.y & 2) + (part.x >> 1)];
        if (ref_idx >= 0) {
            Vector *blocks = motion->vectors[at->mb - motion->grid].blocks[list];
            Vector mvd = blocks[4 * part.y + part.x];
            Vector mvp = predict_vector(motion, at, list, part, ref_idx, leaning);
            fill_vectors(blocks, part,
                         (Vector){(int16_t)(mvp.x + mvd.x), (int16_t)(mvp.y + mvd.y)});
        }
    }
}

static void derive_coded_vectors(const Motion *motion, const Cursor *at) {
    const Macroblock *mb = at->mb;
    if (mb->partition == PART_16x16) {
        add_prediction(motion, at, WHOLE_MACROBLOCK, -1);
        return;
    }
    for (int i = 0; i < part_count(mb->partition); i++) {
        Part part = part_of(WHOLE_MACROBLOCK, mb->partition, i);
        int sub_partition = mb->sub_partitions >> 2 * i & 3;
        int leaning = mb->partition == PART_16x8 ? 1 - i : mb->partition == PART_8x16 ? 2 * i : -1;
        for (int j = 0; !(mb->direct >> i & 1) && j < part_count(sub_partition); j++) {
            add_prediction(motion, at, part_of(part, sub_partition, j), leaning);
        }
    }
}

static const Motion *find_colocated_frame(const Motion *motion, const Slice *slice,
                                          const Motion *earlier, size_t earlier_count) {
    const Frame *frame = motion->frame;
    int64_t wanted = frame->sources[reference_list(frame, slice, 1)->source].index;
    if (wanted == frame->header.id.index) {
        return motion;
    }
    for (size_t i = 0; i < earlier_count; i++) {
        const FrameHeader *header = &earlier[i].frame->header;
        if (header->id.index == wanted && header->width_mbs == frame->header.width_mbs &&
            header->height_mbs == frame->header.height_mbs) {
            return &earlier[i];
        }
    }
    return NULL;
}

/* Walks one picture in the order of its addresses, in which every neighbour comes first. */
static void derive_picture(const Motion *motion, const SliceCoding *coding, const Motion *earlier,
                           size_t earlier_count) {
    const Frame *frame = motion->frame;
    Cursor at = start_cursor(coding, frame->header.width_mbs, 0);
    const Motion *colocated = NULL;
    for (int address = 0; address < (int)frame_mbs(frame) / at.row_step; address++) {
        move_to_address(&at, motion->grid, coding->structure, address);
        const Macroblock *mb = at.mb;
        if (mb->type <= MB_I_PCM) {
            continue;
        }
        const Slice *slice = &frame->slices[mb->slice - 1];
        if (mb->slice != at.slice && slice->coding.slice_type == SLICE_B) {
            colocated = find_colocated_frame(motion, slice, earlier, earlier_count);
        }
        at.slice = mb->slice;
        if (mb->direct != 0) {
            derive_direct_vectors(motion, &at, colocated);
        }
        if (mb->type == MB_P_SKIP) {
            derive_skip_vector(motion, &at);
        } else if (mb->type == MB_P || mb->type == MB_B) {
            derive_coded_vectors(motion, &at);
        }
    }
}

void h264_derive_vectors(const Motion *motion, const Motion *earlier, size_t earlier_count) {
    const Frame *frame = motion->frame;
    for (int i = 0; i < frame->header.slices; i++) {
        const Slice *slice = &frame->slices[i];
        if (i == 0 || slice->coding.structure != slice[-1].coding.structure) {
            derive_picture(motion, &slice->coding, earlier, earlier_count);
        }
    }
}

int h264_colocated_source(const Frame *frame, const Slice *slice) {
    return slice->coding.slice_type == SLICE_B ? reference_list(frame, slice, 1)->source : 0;
}
