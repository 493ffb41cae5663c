/* slice_segment_data() (7.3.8.1) of each segment of a picture, and stopping early. */
#include "parser.h"
#include "scans.h"

#define NO_STOP INT32_MAX
#define SAMPLED_BANDS 4 /* the most places down the picture that a sample is taken from */

static void (*parse_ctu)(Parser *) = hevc_parse_ctu;
static int8_t init_m_n[3][2 * CONTEXT_COUNT];

void hevc_prepare_tables(void) {
#if HAS_BMI2_TWINS
    if (prefers_bmi2()) {
        parse_ctu = hevc_parse_ctu_bmi2;
    }
#endif
    hevc_prepare_scans();
    for (int initType = 0; initType < 3; initType++) {
        for (int i = 0; i < CONTEXT_COUNT; i++) { /* (9-4), (9-5) */
            int initValue = hevc_initValue[initType][i];
            init_m_n[initType][2 * i] = (int8_t)((initValue >> 4) * 5 - 45);
            init_m_n[initType][2 * i + 1] = (int8_t)(((initValue & 15) << 3) - 16);
        }
    }
}

static bool starts_wavefront_row(const Neighbourhood *around) {
    return around->fields->entropy_coding_sync_enabled_flag && around->ctb.x == around->ctb.tile.x;
}

static bool starts_substream(const Neighbourhood *around) {
    return starts_tile(&around->ctb) || starts_wavefront_row(around);
}

/* 9.3.1, at the start of a slice, a tile or a wavefront row. */
static void reset_entropy(Parser *parser) {
    const SliceCoding *coding = parser->around.coding;
    parser->QpY = coding->qp;
    if (starts_wavefront_row(&parser->around) && parser->around.ctb.has_above_right) {
        parser->entropy = parser->row_entropy;
        return;
    }
    initialise_contexts(parser->entropy.contexts, CONTEXT_COUNT, init_m_n[coding->initType],
                        coding->qp);
    memset(parser->entropy.StatCoeff, 0, sizeof(parser->entropy.StatCoeff));
}

static void start_decoder(Parser *parser, uint64_t position) {
    parser->bits.position = position;
    parser->cabac = start_cabac(&parser->bits);
}

static void open_data(Workspace *workspace, Nal nal, uint64_t position) {
    Parser *parser = workspace->parser;
    parser->bits = unescape(nal, SIZE_MAX, workspace->rbsp);
    parser->end_of_data = find_stop_bit(&parser->bits);
    parser->charged = position;
    start_decoder(parser, position);
}

static int64_t bits_so_far(const Parser *parser) {
    return parser->parsed_bits + (int64_t)cabac_position(&parser->cabac);
}

/* Called where a row of CTBs starts in the leftmost tile, which speaks for those beside it. */
static void consider_stopping(Parser *parser) {
    const ParameterFields *fields = parser->around.fields;
    const Ctb *ctb = &parser->around.ctb;
    if (starts_tile(ctb)) {
        parser->tile_start_bits = bits_so_far(parser);
    }
    int64_t in_tile = bits_so_far(parser) - parser->tile_start_bits;
    int64_t bits =
        parser->tile_start_bits + in_tile * in_ctbs(fields, fields->width) / ctb->tile.width;
    int mbs = (ctb->y << (fields->CtbLog2SizeY - 4)) * parser->width_mbs;
    if (ctb->y > 0 && mbs >= parser->allowance.mbs && bits >= parser->allowance.bits) {
        parser->stop_row = ctb->y;
    }
}

/* A sample is the top of the picture and, further down, a few rows that can be entered on their
 * own: the first of a row of tiles, or of a slice. A wavefront's entry point is no such place,
 * since the row takes contexts from all along the row above (9.3.4.2.2). */
static bool is_sampled(const Parser *parser, const Ctb *ctb, bool starts_slice) {
    const ParameterFields *fields = parser->around.fields;
    if (ctb->y < parser->stop_row) {
        return true;
    }
    bool spans_picture = ctb->tile.width == in_ctbs(fields, fields->width);
    bool is_entry = ctb->x == 0 && (starts_tile(ctb) || (starts_slice && spans_picture));
    int gap = in_ctbs(fields, fields->height) / SAMPLED_BANDS;
    return is_entry && parser->stop_row > 0 && ctb->y + 1 >= parser->stop_row + gap;
}

/* Where a substream starts in the NAL unit (7.4.7.1), or 0 where the segment has no such one. */
static size_t find_substream(const SliceCoding *coding, Nal nal, int substream, uint8_t *rbsp) {
    size_t header_bytes = (size_t)coding->header_bits / 8;
    if (substream > coding->num_entry_point_offsets) {
        return 0;
    }
    BitReader bits = unescape(nal, 2 * header_bytes, rbsp);
    bits.position = (uint64_t)coding->entry_points_position;
    uint64_t offset = escaped_size(nal, header_bytes);
    for (int i = 0; i < substream; i++) {
        offset += (uint64_t)read_bits(&bits, coding->offset_len) + 1;
    }
    return offset < nal.size ? (size_t)offset : 0;
}

/* Leaves out the rest of a tile. Returns false where the segment has no more of the sample. */
static bool skip_to_next_tile(Workspace *workspace, Nal nal) {
    Parser *parser = workspace->parser;
    Neighbourhood *around = &parser->around;
    do {
        int rows_left = around->ctb.tile.y + around->ctb.tile.height - around->ctb.y;
        parser->substream += around->fields->entropy_coding_sync_enabled_flag ? rows_left : 1;
        if (!move_to_next_tile(around->fields, &around->ctb)) {
            return false;
        }
    } while (!is_sampled(parser, &around->ctb, false));
    size_t offset = find_substream(around->coding, nal, parser->substream, workspace->rbsp);
    if (offset != 0) {
        parser->parsed_bits = bits_so_far(parser);
        /* unescape() passes over one byte. */
        open_data(workspace, (Nal){nal.data + offset - 1, nal.size - offset + 1}, 0);
    }
    return offset != 0;
}

/* Returns false where the data is damaged. */
static bool read_ctu(Parser *parser, bool starts_slice) {
    Neighbourhood *around = &parser->around;
    const Ctb *ctb = &around->ctb;
    int log2_size = around->fields->CtbLog2SizeY;
    if (parser->grid[mb_address(parser, ctb->x << log2_size, ctb->y << log2_size)].slice != 0) {
        return false;
    }
    find_ctb_neighbours(around);
    if (starts_slice || starts_substream(around)) {
        reset_entropy(parser);
    }
    parse_ctu(parser);
    parser->rows = maximum(parser->rows, ctb->y + 1);
    if (around->fields->entropy_coding_sync_enabled_flag && ctb->x == ctb->tile.x + 1) {
        parser->row_entropy = parser->entropy;
    }
    return !parser->failed && cabac_position(&parser->cabac) <= parser->end_of_data + 1;
}

/* end_of_subset_one_bit, and byte_alignment(), whose first bit the decoder has already read. */
static bool enter_next_substream(Parser *parser) {
    if (!decode_terminate(&parser->cabac)) {
        return false;
    }
    parser->substream++;
    start_decoder(parser, cabac_position(&parser->cabac));
    return true;
}

static SliceOutcome read_segment_data(Workspace *workspace, Nal nal) {
    Parser *parser = workspace->parser;
    Neighbourhood *around = &parser->around;
    for (bool starts_slice = !around->coding->dependent_slice_segment_flag;; starts_slice = false) {
        if (around->ctb.x == 0 && parser->stop_row == NO_STOP) {
            consider_stopping(parser);
        }
        if (!is_sampled(parser, &around->ctb, starts_slice) && !skip_to_next_tile(workspace, nal)) {
            return SLICE_STOPPED;
        }
        parser->stop_row = maximum(parser->stop_row, around->ctb.y + 1);
        if (!read_ctu(parser, starts_slice)) {
            return SLICE_DAMAGED;
        }
        bool has_next = move_to_next_ctb(around->fields, &around->ctb);
        if (decode_terminate(&parser->cabac)) { /* end_of_slice_segment_flag */
            bool is_exact = cabac_position(&parser->cabac) == parser->end_of_data + 1;
            return is_exact ? SLICE_COMPLETE : SLICE_DAMAGED;
        }
        if (!has_next || (starts_substream(around) && !enter_next_substream(parser))) {
            return SLICE_DAMAGED;
        }
    }
}

/* `previous` is how the segment before it ended. */
static SliceOutcome parse_segment(Workspace *workspace, const Frame *frame, int index,
                                  SliceOutcome previous) {
    Parser *parser = workspace->parser;
    Neighbourhood *around = &parser->around;
    const Slice *slice = &frame->slices[index];
    Ctb first = ctb_at(fields_of(slice->parameters), slice->coding.slice_segment_address);
    bool is_dependent = slice->coding.dependent_slice_segment_flag;
    enter_slice(around, frame, slice);
    bool may_span_tiles = around->fields->tiles_enabled_flag && starts_tile(&first);
    if (!is_sampled(parser, &first, !is_dependent) && !may_span_tiles) {
        return SLICE_STOPPED;
    }
    bool follows =
        previous == SLICE_COMPLETE && first.x == around->ctb.x && first.y == around->ctb.y;
    if (is_dependent && !follows && !starts_tile(&first)) {
        return SLICE_DAMAGED;
    }
    around->ctb = first;
    parser->slice = (uint16_t)(index + 1);
    parser->substream = 0;
    parser->failed = false;
    Nal nal = {frame->bytes + slice->offset, slice->size};
    int64_t before = parser->parsed_bits;
    open_data(workspace, nal, (uint64_t)slice->coding.header_bits);
    SliceOutcome outcome = read_segment_data(workspace, nal);
    int64_t whole = before + 8 * (int64_t)nal.size;
    bool is_partial = parser->stop_row != NO_STOP && bits_so_far(parser) < whole;
    parser->parsed_bits = is_partial ? bits_so_far(parser) : whole;
    return outcome;
}

bool hevc_parse_frame(Workspace *workspace, const Motion *motion, Limit limit,
                      ParseReport *report) {
    const Frame *frame = motion->frame;
    Parser *parser = workspace->parser;
    parser->grid = motion->grid;
    parser->vectors = motion->vectors;
    parser->units = motion->vectors == NULL ? NULL : units_of(motion);
    parser->rows = 0;
    parser->width_mbs = frame->header.width_mbs;
    parser->allowance = allow(frame, BOTH_FIELDS, limit);
    parser->parsed_bits = parser->tile_start_bits = 0;
    parser->unknown_vectors = 0;
    parser->stop_row = parser->allowance.mbs <= 0 && parser->allowance.bits <= 0 ? 0 : NO_STOP;
    SliceOutcome outcome = SLICE_DAMAGED;
    for (int i = 0; i < frame->header.slices; i++) {
        if (report->damaged_slices >= MAX_PASSES) {
            report->damaged_slices++;
            continue;
        }
        outcome = parse_segment(workspace, frame, i, outcome);
        if (outcome == SLICE_DAMAGED) {
            erase_slice(motion, i + 1);
            report->damaged_slices++;
        }
    }
    int log2_ctb_mbs = fields_of(frame->slices->parameters)->CtbLog2SizeY - 4;
    report->rows = minimum(parser->rows << log2_ctb_mbs, frame->header.height_mbs);
    report->stopped = parser->stop_row != NO_STOP;
    report->parsed_bytes = (int)(parser->parsed_bits / 8);
    return true;
}
