#include "parse.h"

#include "cavlc.h"
#include "slice_groups.h"

/* By entropy_coding_mode_flag. */
static SliceOutcome (*slice_parsers[2])(Parser *) = {parse_cavlc_slice, parse_cabac_slice};

void h264_prepare_tables(void) {
#if HAS_BMI2_TWINS
    if (prefers_bmi2()) {
        slice_parsers[0] = parse_cavlc_slice_bmi2;
        slice_parsers[1] = parse_cabac_slice_bmi2;
    }
#endif
    prepare_cavlc_tables();
}

static bool needs_new_groups(const Frame *frame, int index) {
    const Slice *slice = &frame->slices[index];
    return fields_of(slice->parameters)->num_slice_groups > 1 &&
           (index == 0 || slice->parameters != slice[-1].parameters ||
            slice->coding.structure != slice[-1].coding.structure);
}

static SliceOutcome parse_slice(Workspace *workspace, const Frame *frame, int index,
                                int64_t *parsed_bits) {
    Parser *parser = workspace->parser;
    const Slice *slice = &frame->slices[index];
    parser->slice = slice;
    parser->fields = fields_of(slice->parameters);
    parser->groups = parser->fields->num_slice_groups > 1 ? workspace->tables : NULL;
    parser->at = start_cursor(&slice->coding, frame->header.width_mbs, index + 1);
    parser->bits =
        unescape((Nal){frame->bytes + slice->offset, slice->size}, SIZE_MAX, workspace->rbsp);
    parser->bits.position = (uint64_t)slice->coding.header_bits;
    parser->end_of_data = find_stop_bit(&parser->bits);
    bool cabac = parser->fields->entropy_coding_mode_flag;
    SliceOutcome outcome = slice_parsers[cabac](parser);
    uint64_t position = cabac ? cabac_position(&parser->cabac) : parser->bits.position;
    bool partial = outcome == SLICE_STOPPED && position < 8 * (uint64_t)slice->size;
    *parsed_bits = (int64_t)(partial ? position : 8 * (uint64_t)slice->size);
    return outcome;
}

/* A remux can strip the note that names an old x264, so a 4:4:4 slice that fails is tried the
 * other way too. */
static SliceOutcome parse_either_way(Workspace *workspace, const Frame *frame, int index,
                                     int64_t *parsed_bits) {
    Parser *parser = workspace->parser;
    const ParameterFields *fields = fields_of(frame->slices[index].parameters);
    Allowance allowance = parser->allowance;
    parser->old_x264 = fields->old_x264;
    SliceOutcome outcome = parse_slice(workspace, frame, index, parsed_bits);
    if (outcome == SLICE_DAMAGED && fields->chroma_format_idc == 3 && !fields->old_x264 &&
        fields->entropy_coding_mode_flag && fields->transform_8x8_mode_flag) {
        erase_slice(&(Motion){frame, parser->grid, parser->vectors}, index + 1);
        parser->allowance = allowance;
        parser->old_x264 = true;
        outcome = parse_slice(workspace, frame, index, parsed_bits);
    }
    return outcome;
}

bool h264_parse_frame(Workspace *workspace, const Motion *motion, Limit limit,
                      ParseReport *report) {
    const Frame *frame = motion->frame;
    size_t count = frame_mbs(frame);
    if (!reserve_tables(workspace, 2 * count)) {
        return false;
    }
    Parser *parser = workspace->parser;
    Allowance *allowance = &parser->allowance;
    parser->grid = motion->grid;
    parser->vectors = motion->vectors;
    int passes = 0;
    for (int i = 0; i < frame->header.slices; i++) {
        const Slice *slice = &frame->slices[i];
        if (i == 0 || slice->coding.structure != slice[-1].coding.structure) {
            *allowance = allow(frame, slice->coding.structure, limit);
        }
        if (allowance->mbs <= 0 && allowance->bits <= 0) {
            report->stopped |= limit.mbs < (int)count;
            continue;
        }
        if (passes >= MAX_PASSES) {
            report->damaged_slices++;
            continue;
        }
        if (needs_new_groups(frame, i)) {
            map_slice_groups(slice, workspace->tables + count, workspace->tables);
            passes++;
        }
        int64_t parsed_bits;
        SliceOutcome outcome = parse_either_way(workspace, frame, i, &parsed_bits);
        allowance->bits -= parsed_bits;
        report->rows = maximum(report->rows, parser->at.y + 1);
        report->parsed_bytes += (int)(parsed_bits / 8);
        if (outcome == SLICE_STOPPED) {
            report->stopped = true;
            allowance->bits = 0;
        } else if (outcome == SLICE_DAMAGED) {
            erase_slice(motion, i + 1);
            report->damaged_slices++;
            passes++;
        }
    }
    return true;
}
