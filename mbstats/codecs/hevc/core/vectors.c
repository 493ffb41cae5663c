#include "vectors.h"

#include "vector_prediction.h"

static Prediction derive_prediction(Predictor *predictor, const CodingBlock *cb, int partIdx) {
    Area pb = prediction_block(cb, partIdx);
    const Motion *motion = predictor->motion;
    int address = address_of(motion, pb.x, pb.y);
    const MacroblockUnits *stated = &units_of(motion)[address];
    int block = block_at(pb.x, pb.y);
    int syntax = stated->syntax[block];
    if (syntax & SYNTAX_MERGED) {
        return merged_prediction(&predictor->around, cb, partIdx, syntax - SYNTAX_MERGED,
                                 temporal_candidate, predictor);
    }
    Prediction prediction = NO_PREDICTION;
    for (int list = 0; list < 2; list++) {
        int8_t ref_idx = stated->ref_idx[list][block];
        if (ref_idx >= 0) {
            Vector mvd = motion->vectors[address].blocks[list][block];
            Vector mvp = predict_vector(predictor, pb, list, ref_idx, syntax >> list & 1);
            prediction.mv[list] = (Vector){(int16_t)(mvp.x + mvd.x), (int16_t)(mvp.y + mvd.y)};
            prediction.ref_idx[list] = ref_idx;
        }
    }
    return prediction;
}

/* Writes the part of a block that lies in one macroblock. */
ALWAYS_INLINE void fill_macroblock(const Motion *motion, Area part, const Prediction *prediction) {
    int address = address_of(motion, part.x, part.y);
    MacroblockVectors *vectors = &motion->vectors[address];
    MacroblockUnits *units = &units_of(motion)[address];
    Macroblock *mb = &motion->grid[address];
    int first = block_at(part.x, part.y);
    for (int list = 0; list < 2; list++) {
        for (int y = 0; y < part.height / 4; y++) {
            for (int x = 0; x < part.width / 4; x++) {
                vectors->blocks[list][first + 4 * y + x] = prediction->mv[list];
                units->ref_idx[list][first + 4 * y + x] = prediction->ref_idx[list];
            }
        }
        for (int y = (part.y + 7) & ~7; !is_intra(mb->type) && y < part.y + part.height; y += 8) {
            for (int x = (part.x + 7) & ~7; x < part.x + part.width; x += 8) {
                mb->ref_idx[list][quadrant_at(x, y)] = prediction->ref_idx[list];
            }
        }
    }
}

static void fill_block(Predictor *predictor, Area pb, Prediction prediction) {
    leave_for_neighbours(&predictor->around, pb, (Neighbour){.prediction = prediction});
    for (int y = pb.y; y < pb.y + pb.height; y = (y | 15) + 1) {
        int height = minimum(pb.y + pb.height, (y | 15) + 1) - y;
        for (int x = pb.x; x < pb.x + pb.width; x = (x | 15) + 1) {
            int width = minimum(pb.x + pb.width, (x | 15) + 1) - x;
            if (width == 16 && height == 16) { /* with constants, the loops become a few stores */
                fill_macroblock(predictor->motion, (Area){x & ~15, y & ~15, 16, 16}, &prediction);
            } else {
                fill_macroblock(predictor->motion, (Area){x, y, width, height}, &prediction);
            }
        }
    }
}

static void derive_quadtree(Predictor *predictor, int x, int y, int log2_size) {
    const ParameterFields *fields = predictor->around.fields;
    if (x >= fields->width || y >= fields->height) {
        return;
    }
    const Motion *motion = predictor->motion;
    UnitRecord unit = units_of(motion)[address_of(motion, x, y)].units[quadrant_at(x, y)];
    if (unit.log2_size < log2_size) {
        int half = 1 << (log2_size - 1);
        for (int i = 0; i < 4; i++) {
            derive_quadtree(predictor, x + (i & 1) * half, y + (i >> 1) * half, log2_size - 1);
        }
    } else if (is_intra(unit.type)) {
        fill_block(predictor, (Area){x, y, 1 << log2_size, 1 << log2_size}, NO_PREDICTION);
    } else {
        CodingBlock cb = {x, y, log2_size, unit.part_mode, NO_PREDICTION};
        keep_corner(&predictor->around, &cb);
        for (int i = 0; i < prediction_block_count(cb.PartMode); i++) {
            fill_block(predictor, prediction_block(&cb, i), derive_prediction(predictor, &cb, i));
        }
    }
}

int hevc_colocated_source(const Frame *frame, const Slice *slice) {
    const SliceCoding *coding = &slice->coding;
    if (coding->slice_type == SLICE_I || !coding->slice_temporal_mvp_enabled_flag) {
        return 0;
    }
    return reference_list(frame, slice, coding->collocated_list)[coding->collocated_ref_idx].source;
}

static void start_slice(Predictor *predictor, const Slice *slice, const Motion *earlier,
                        size_t earlier_count) {
    const Frame *frame = predictor->motion->frame;
    enter_slice(&predictor->around, frame, slice);
    predictor->colocated =
        find_source(frame, hevc_colocated_source(frame, slice), earlier, earlier_count);
    predictor->NoBackwardPredFlag = true;
    for (int list = 0; list < 2; list++) {
        for (int i = 0; i < slice->coding.num_ref_idx_active[list]; i++) {
            predictor->NoBackwardPredFlag &=
                predictor->around.lists[list][i].poc[0] <= predictor->poc;
        }
    }
}

void hevc_derive_vectors(const Motion *motion, const Motion *earlier, size_t earlier_count) {
    Predictor predictor; /* the frontier, which is large, is written before it is read */
    const ParameterFields *fields = fields_of(motion->frame->slices->parameters);
    Ctb *ctb = &predictor.around.ctb;
    predictor.motion = motion;
    predictor.poc = motion->frame->header.poc;
    *ctb = ctb_at(fields, 0);
    int current = 0;
    do {
        int x = ctb->x << fields->CtbLog2SizeY;
        int y = ctb->y << fields->CtbLog2SizeY;
        int slice = motion->grid[address_of(motion, x, y)].slice;
        if (slice == 0) {
            continue;
        }
        if (slice != current) {
            start_slice(&predictor, &motion->frame->slices[slice - 1], earlier, earlier_count);
            current = slice;
        }
        find_ctb_neighbours(&predictor.around);
        derive_quadtree(&predictor, x, y, fields->CtbLog2SizeY);
    } while (move_to_next_ctb(fields, ctb));
}
