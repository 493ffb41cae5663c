#include "parse.h"

#include "cavlc.h"
#include "slice_groups.h"

/* Cleaning up after a damaged slice, or mapping its slice groups, takes a pass over the frame. A
 * hostile frame of 65,535 such slices is given up on after this many passes. */
#define MAX_PASSES 64

/* By entropy_coding_mode_flag. */
static SliceOutcome (*slice_parsers[2])(Parser *) = {parse_cavlc_slice, parse_cabac_slice};

#if HAS_BMI2_TWINS
#include <cpuid.h>

static void choose_twins(void) {
    unsigned a, b, c, d;
    bool has_bmi = __get_cpuid_count(7, 0, &a, &b, &c, &d) && b & bit_BMI && b & bit_BMI2;
    bool has_lzcnt = __get_cpuid(0x80000001, &a, &b, &c, &d) && c & bit_LZCNT;
    /* The variable lets tests compare each twin with its plain original. */
    if (has_bmi && has_lzcnt && getenv("MBSTATS_PLAIN_CORE") == NULL) {
        slice_parsers[0] = parse_cavlc_slice_bmi2;
        slice_parsers[1] = parse_cabac_slice_bmi2;
    }
}
#else
static void choose_twins(void) {
}
#endif

void prepare_tables(void) {
    choose_twins();
    prepare_cabac_tables();
    prepare_cavlc_tables();
}

static bool reserve(uint8_t **bytes, size_t *capacity, size_t needed) {
    uint8_t *grown = grow(*bytes, capacity, needed, 1);
    if (grown != NULL) {
        *bytes = grown;
    }
    return grown != NULL;
}

Macroblock *scratch_grid(Workspace *workspace, const Frame *frame) {
    Macroblock *grid =
        grow(workspace->grid, &workspace->grid_capacity, frame_mbs(frame), sizeof(Macroblock));
    if (grid != NULL) {
        workspace->grid = grid;
    }
    return grid;
}

MacroblockVectors *scratch_vectors(Workspace *workspace, const Frame *frame) {
    MacroblockVectors *vectors = grow(workspace->vectors, &workspace->vectors_capacity,
                                      frame_mbs(frame), sizeof(MacroblockVectors));
    if (vectors != NULL) {
        workspace->vectors = vectors;
    }
    return vectors;
}

static uint64_t find_stop_bit(const BitReader *bits) {
    size_t size = bits->size;
    while (size > 0 && bits->data[size - 1] == 0) { /* cabac_zero_words */
        size--;
    }
    return size == 0 ? 0 : 8 * (uint64_t)size - 1 - (unsigned)trailing_zeros(bits->data[size - 1]);
}

static bool needs_new_groups(const Frame *frame, int index) {
    const Slice *slice = &frame->slices[index];
    return slice->parameters->fields.num_slice_groups > 1 &&
           (index == 0 || slice->parameters != slice[-1].parameters ||
            slice->coding.structure != slice[-1].coding.structure);
}

static SliceOutcome parse_slice(Workspace *workspace, const Frame *frame, int index,
                                int64_t *parsed_bits) {
    Parser *parser = &workspace->parser;
    const Slice *slice = &frame->slices[index];
    parser->slice = slice;
    parser->fields = &slice->parameters->fields;
    parser->groups = parser->fields->num_slice_groups > 1 ? workspace->groups : NULL;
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

static void erase_slice(Parser *parser, size_t count, int slice) {
    for (size_t i = 0; i < count; i++) {
        if (parser->grid[i].slice == slice) {
            parser->grid[i] = (Macroblock){0};
            if (parser->vectors != NULL) {
                memset(&parser->vectors[i], 0, sizeof(MacroblockVectors));
            }
        }
    }
}

/* A remux can strip the note that names an old x264, so a 4:4:4 slice that fails is tried the
 * other way too. */
static SliceOutcome parse_either_way(Workspace *workspace, const Frame *frame, int index,
                                     int64_t *parsed_bits) {
    Parser *parser = &workspace->parser;
    const ParameterFields *fields = &frame->slices[index].parameters->fields;
    Allowance allowance = parser->allowance;
    parser->old_x264 = fields->old_x264;
    SliceOutcome outcome = parse_slice(workspace, frame, index, parsed_bits);
    if (outcome == SLICE_DAMAGED && fields->chroma_format_idc == 3 && !fields->old_x264 &&
        fields->entropy_coding_mode_flag && fields->transform_8x8_mode_flag) {
        erase_slice(parser, frame_mbs(frame), index + 1);
        parser->allowance = allowance;
        parser->old_x264 = true;
        outcome = parse_slice(workspace, frame, index, parsed_bits);
    }
    return outcome;
}

/* Each field of a frame gets half of the macroblocks, and the share of its own bytes. */
static Allowance allow(const Frame *frame, int structure, Limit limit) {
    size_t bytes = 0;
    for (int i = 0; i < frame->header.slices; i++) {
        bytes += frame->slices[i].coding.structure == structure ? frame->slices[i].size : 0;
    }
    int mbs = structure == BOTH_FIELDS ? limit.mbs : limit.mbs - limit.mbs / 2;
    return (Allowance){mbs, (int64_t)(8 * (double)bytes * limit.share)};
}

bool parse_frame(Workspace *workspace, const Frame *frame, Limit limit, Macroblock *grid,
                 MacroblockVectors *vectors, ParseReport *report) {
    size_t count = frame_mbs(frame);
    if (!reserve(&workspace->rbsp, &workspace->rbsp_capacity, frame->byte_count + READ_PADDING) ||
        !reserve(&workspace->groups, &workspace->groups_capacity, 2 * count)) {
        return false;
    }
    Parser *parser = &workspace->parser;
    Allowance *allowance = &parser->allowance;
    parser->grid = memset(grid, 0, count * sizeof(Macroblock));
    parser->vectors = vectors == NULL ? NULL : memset(vectors, 0, count * sizeof(*vectors));
    *report = (ParseReport){0};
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
            map_slice_groups(slice, workspace->groups + count, workspace->groups);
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
            erase_slice(parser, count, i + 1);
            report->damaged_slices++;
            passes++;
        }
    }
    return true;
}

void free_workspace(Workspace *workspace) {
    free(workspace->rbsp);
    free(workspace->groups);
    free(workspace->grid);
    free(workspace->vectors);
}
