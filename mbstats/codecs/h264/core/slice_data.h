/* slice_data() (7.3.4), for whichever entropy coder was included before this file. */
#ifndef MBSTATS_H264_SLICE_DATA_H
#define MBSTATS_H264_SLICE_DATA_H

#include "mbaff_edges.h"
#include "slice_groups.h"

/* Called once the allowed macroblocks are used up. */
static bool allowance_is_spent(Parser *parser) {
    if ((int64_t)stream_position(parser) >= parser->allowance.bits) {
        return true;
    }
    parser->allowance.mbs += parser->at.width << parser->at.mbaff;
    return false;
}

static SliceOutcome end_slice(const Parser *parser) {
    return !parser->failed && ends_on_trailing_bits(parser) ? SLICE_COMPLETE : SLICE_DAMAGED;
}

/* Charges the bits read since `*start` to `mb`. */
ALWAYS_INLINE void charge_bits(const Parser *parser, Macroblock *mb, uint64_t *start) {
    uint64_t position = stream_position(parser);
    mb->bits = (uint16_t)(position - *start);
    *start = position;
}

/* A frame without MBAFF, or a field. The cursor is a local, so that skipped macroblocks, which are
 * most of most pictures, leave it in registers. */
ALWAYS_INLINE SliceOutcome read_macroblocks(Parser *parser, int slice_type) {
    const SliceCoding *coding = &parser->slice->coding;
    Cursor at = parser->at;
    at.mbaff = false;
    int count = at.width * parser->fields->height_mbs / at.row_step;
    int address = coding->first_mb_in_slice;
    uint64_t start = (uint64_t)coding->header_bits;
    parser->left = &parser->left_edges[0];
    move_to_address(&at, parser->grid, coding->structure, address);
    while (at.mb->slice == 0) {
        at.mb->slice = at.slice;
        at.mb->field = at.row_step == 2;
        parser->top = &parser->top_edges[at.x];
        if (UNLIKELY(available(&at, -1, 0) == NULL)) {
            *parser->left = UNAVAILABLE_EDGE;
        }
        if (UNLIKELY(available(&at, 0, -at.row_step) == NULL)) {
            *parser->top = UNAVAILABLE_EDGE;
        }
        if (slice_type != SLICE_I && read_mb_skip(parser, slice_type)) {
            skip_macroblock(parser, &at, slice_type);
        } else {
            parser->at = at;
            read_macroblock(parser, slice_type);
        }
        charge_bits(parser, at.mb, &start);
        parser->allowance.mbs--;
        if (UNLIKELY(read_end_of_slice(parser) || parser->failed)) {
            parser->at = at;
            return end_slice(parser);
        }
        int next = next_mb_address(parser->groups, address, count);
        if (UNLIKELY(next >= count)) {
            break;
        }
        if (UNLIKELY(parser->allowance.mbs <= 0) && allowance_is_spent(parser)) {
            parser->at = at;
            return SLICE_STOPPED;
        }
        if (next == address + 1 && at.x + 1 < at.width) {
            at.x++;
            at.mb++;
        } else {
            move_to_address(&at, parser->grid, coding->structure, next);
        }
        address = next;
    }
    return SLICE_DAMAGED;
}

/* A pair of macroblocks in the making. */
typedef struct {
    int address;
    Edge left[2];
    Edge top[2];
} Pair;

static void enter_half(Parser *parser, Pair *pair, int bottom, bool field) {
    move_to_address(&parser->at, parser->grid, BOTH_FIELDS, pair->address + bottom);
    parser->at.mb->slice = parser->at.slice;
    parser->at.mb->field = field;
    pair->left[bottom] = mbaff_left_edge(parser);
    pair->top[bottom] = mbaff_top_edge(parser, &pair->top[0]);
    parser->left = &pair->left[bottom];
    parser->top = &pair->top[bottom];
}

static void read_half(Parser *parser, bool skipped, uint64_t *start) {
    int slice_type = parser->slice->coding.slice_type;
    if (skipped) {
        skip_macroblock(parser, &parser->at, slice_type);
    } else {
        read_macroblock(parser, slice_type);
    }
    charge_bits(parser, parser->at.mb, start);
}

/* Until mb_field_decoding_flag has been read, and where it never is, it is inferred from the pair
 * on the left, else the one above (7.4.4). */
static void read_pair(Parser *parser, int address, uint64_t *start) {
    int slice_type = parser->slice->coding.slice_type;
    const Macroblock *a = available_pair(&parser->at, -1, 0);
    const Macroblock *b = available_pair(&parser->at, 0, -1);
    bool inferred = a != NULL ? a->field : b != NULL && b->field;
    Pair pair;
    pair.address = address;
    enter_half(parser, &pair, 0, inferred);
    bool top_skipped = slice_type != SLICE_I && read_mb_skip(parser, slice_type);
    bool bottom_skipped = false;
    if (top_skipped) {
        pair.top[0] = SKIPPED_EDGE;
        enter_half(parser, &pair, 1, inferred);
        bottom_skipped = read_mb_skip(parser, slice_type);
    }
    bool field = inferred;
    if (!bottom_skipped) {
        field =
            read_mb_field_decoding_flag(parser, (a != NULL && a->field) + (b != NULL && b->field));
    }
    if (top_skipped || field != inferred) {
        enter_half(parser, &pair, 0, field);
    }
    read_half(parser, top_skipped, start);
    enter_half(parser, &pair, 1, field);
    if (!top_skipped && slice_type != SLICE_I) {
        bottom_skipped = read_mb_skip(parser, slice_type);
    }
    read_half(parser, bottom_skipped, start);
    memcpy(parser->left_edges, pair.left, sizeof(pair.left));
    memcpy(&parser->top_edges[2 * parser->at.x], pair.top, sizeof(pair.top));
}

static SliceOutcome read_pairs(Parser *parser) {
    int count = parser->at.width * parser->fields->height_mbs;
    int address = 2 * parser->slice->coding.first_mb_in_slice;
    uint64_t start = (uint64_t)parser->slice->coding.header_bits;
    while (address < count) {
        move_to_address(&parser->at, parser->grid, BOTH_FIELDS, address);
        if (parser->at.mb[0].slice != 0 || parser->at.mb[parser->at.width].slice != 0) {
            break;
        }
        read_pair(parser, address, &start);
        parser->allowance.mbs -= 2;
        if (read_end_of_slice(parser) || parser->failed) {
            return end_slice(parser);
        }
        address = next_mb_address(parser->groups, address + 1, count);
        if (address < count && parser->allowance.mbs <= 0 && allowance_is_spent(parser)) {
            return SLICE_STOPPED;
        }
    }
    return SLICE_DAMAGED;
}

static SliceOutcome read_slice_data(Parser *parser) {
    const SliceCoding *coding = &parser->slice->coding;
    parser->qp = coding->qp;
    parser->last_qp_delta = 0;
    parser->failed = false;
    start_slice_data(parser);
    if (coding->mbaff) {
        return read_pairs(parser);
    }
    if (coding->slice_type == SLICE_P) {
        return read_macroblocks(parser, SLICE_P);
    }
    return coding->slice_type == SLICE_B ? read_macroblocks(parser, SLICE_B)
                                         : read_macroblocks(parser, SLICE_I);
}

#endif
