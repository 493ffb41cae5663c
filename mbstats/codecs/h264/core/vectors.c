#include "vectors.h"

#include "direct.h"

/* 8.4.1.1 */
ALWAYS_INLINE void derive_skip_vector(const Motion *motion, const Cursor *at) {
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

ALWAYS_INLINE void derive_coded_vectors(const Motion *motion, const Cursor *at) {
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

/* 8.4.1.2.2, before colZeroFlag. The parser has settled the references. Where it had none to go by,
 * no neighbour has a vector either, so directZeroPrediction needs no case of its own. */
ALWAYS_INLINE void predict_spatially(const Motion *motion, const Cursor *at, Vector vectors[2]) {
    int quadrant = trailing_zeros(at->mb->direct);
    for (int list = 0; list < 2; list++) {
        int ref_idx = at->mb->ref_idx[list][quadrant];
        if (ref_idx >= 0) {
            vectors[list] = predict_vector(motion, at, list, WHOLE_MACROBLOCK, ref_idx, -1);
        }
    }
}

ALWAYS_INLINE void derive_macroblock(const Motion *motion, const Cursor *at, const Slice *slice,
                                     const Motion *colocated) {
    const Macroblock *mb = at->mb;
    if (mb->direct != 0 && slice->coding.direct_spatial_mv_pred_flag) {
        Vector predicted[2] = {{0, 0}, {0, 0}};
        predict_spatially(motion, at, predicted);
        if (!is_zero(predicted[0]) || !is_zero(predicted[1])) {
            derive_spatial_vectors(motion, *at, colocated, predicted);
        }
    } else if (mb->direct != 0) {
        derive_temporal_vectors(motion, *at, colocated);
    }
    if (mb->type == MB_P_SKIP) {
        derive_skip_vector(motion, at);
    } else if (mb->type == MB_P || mb->type == MB_B) {
        derive_coded_vectors(motion, at);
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

/* Walks one picture in the order of its addresses, in which every neighbour comes first. `mbaff` is
 * a constant at each call, so that other pictures do not pay for its neighbours. */
ALWAYS_INLINE void derive_picture(const Motion *motion, const SliceCoding *coding, bool mbaff,
                                  const Motion *earlier, size_t earlier_count) {
    const Frame *frame = motion->frame;
    Cursor at = start_cursor(coding, frame->header.width_mbs, 0);
    at.mbaff = mbaff;
    const Motion *colocated = NULL;
    int height = frame->header.height_mbs;
    for (int row = coding->structure == BOTTOM_FIELD; row < height; row += at.row_step << mbaff) {
        for (int i = 0; i < at.width << mbaff; i++) {
            at.x = i >> mbaff;
            at.y = row + (i & mbaff);
            at.mb = &motion->grid[at.y * at.width + at.x];
            if (at.y >= height || at.mb->type <= MB_I_PCM) {
                continue;
            }
            const Slice *slice = &frame->slices[at.mb->slice - 1];
            if (at.mb->slice != at.slice && slice->coding.slice_type == SLICE_B) {
                colocated = find_colocated_frame(motion, slice, earlier, earlier_count);
            }
            at.slice = at.mb->slice;
            derive_macroblock(motion, &at, slice, colocated);
        }
    }
}

void h264_derive_vectors(const Motion *motion, const Motion *earlier, size_t earlier_count) {
    const Frame *frame = motion->frame;
    for (int i = 0; i < frame->header.slices; i++) {
        const Slice *slice = &frame->slices[i];
        if (i > 0 && slice->coding.structure == slice[-1].coding.structure) {
            continue;
        }
        if (slice->coding.mbaff) {
            derive_picture(motion, &slice->coding, true, earlier, earlier_count);
        } else {
            derive_picture(motion, &slice->coding, false, earlier, earlier_count);
        }
    }
}

int h264_colocated_source(const Frame *frame, const Slice *slice) {
    return slice->coding.slice_type == SLICE_B ? reference_list(frame, slice, 1)->source : 0;
}
