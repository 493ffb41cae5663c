/* mb_pred() and sub_mb_pred() of inter macroblocks (7.3.5.1, 7.3.5.2), for whichever entropy coder
 * was included before this file. */
#ifndef MBSTATS_H264_PREDICTION_H
#define MBSTATS_H264_PREDICTION_H

#include "parser.h"

enum {
    DIRECT,
    L0,
    L1,
    BI
}; /* a bit a list */

typedef struct {
    uint8_t partition;
    uint8_t lists[2]; /* of the first and second partition */
} InterType;

/* Tables 7-13 and 7-17, which differ only in scale. The last is P_8x8ref0. */
static const InterType P_TYPES[5] = {
    {PART_16x16, {L0, L0}}, {PART_16x8, {L0, L0}}, {PART_8x16, {L0, L0}},
    {PART_8x8, {L0, L0}},   {PART_8x8, {L0, L0}},
};

/* Table 7-14 */
static const InterType B_TYPES[23] = {
    {PART_16x16, {DIRECT}}, {PART_16x16, {L0}},    {PART_16x16, {L1}},    {PART_16x16, {BI}},
    {PART_16x8, {L0, L0}},  {PART_8x16, {L0, L0}}, {PART_16x8, {L1, L1}}, {PART_8x16, {L1, L1}},
    {PART_16x8, {L0, L1}},  {PART_8x16, {L0, L1}}, {PART_16x8, {L1, L0}}, {PART_8x16, {L1, L0}},
    {PART_16x8, {L0, BI}},  {PART_8x16, {L0, BI}}, {PART_16x8, {L1, BI}}, {PART_8x16, {L1, BI}},
    {PART_16x8, {BI, L0}},  {PART_8x16, {BI, L0}}, {PART_16x8, {BI, L1}}, {PART_8x16, {BI, L1}},
    {PART_16x8, {BI, BI}},  {PART_8x16, {BI, BI}}, {PART_8x8, {DIRECT}},
};

/* Table 7-18 */
static const InterType B_SUB_TYPES[13] = {
    {PART_16x16, {DIRECT}}, {PART_16x16, {L0}}, {PART_16x16, {L1}}, {PART_16x16, {BI}},
    {PART_16x8, {L0}},      {PART_8x16, {L0}},  {PART_16x8, {L1}},  {PART_8x16, {L1}},
    {PART_16x8, {BI}},      {PART_8x16, {BI}},  {PART_8x8, {L0}},   {PART_8x8, {L1}},
    {PART_8x8, {BI}},
};

/* Which way a direct block predicts is known within the slice. Temporal direct always predicts
 * both ways; which picture of list 0 it uses is left to the vector pass. */
ALWAYS_INLINE void direct_references(const Parser *parser, const Cursor *at, int ref_idx[2]) {
    ref_idx[0] = ref_idx[1] = 0;
    if (parser->slice->coding.direct_spatial_mv_pred_flag) {
        spatial_direct_references(at, ref_idx);
    }
}

ALWAYS_INLINE void predict_directly(const Parser *parser, const Cursor *at) {
    int ref_idx[2];
    direct_references(parser, at, ref_idx);
    memset(at->mb->ref_idx[0], ref_idx[0], 4);
    memset(at->mb->ref_idx[1], ref_idx[1], 4);
    at->mb->direct = 15;
}

ALWAYS_INLINE void show_ref_idx(Edge *edge, int list, int first, int halves, int ref_idx) {
    int place = ((1 << halves) - 1) << (2 * list + first);
    int shown = (ref_idx > 0 ? place : 0) | (ref_idx > 1 ? place << 4 : 0);
    edge->ref_idx = (uint8_t)((edge->ref_idx & ~(place | place << 4)) | shown);
}

ALWAYS_INLINE void show_mvd(Edge *edge, int list, int first, int blocks, uint64_t magnitudes) {
    uint64_t place = UINT64_MAX >> (64 - 16 * blocks) << 16 * first;
    edge->mvd[list] = (edge->mvd[list] & ~place) | (magnitudes * 0x0001000100010001u & place);
}

/* ref_idx of one partition in one list; `highest` is 0 where it is not coded. */
ALWAYS_INLINE void read_reference(Parser *parser, Part part, int list, bool used, int highest) {
    int x = part.x / 2, y = part.y / 2, width = part.width / 2, height = part.height / 2;
    int ref_idx = !used ? -1 : highest == 0 ? 0 : read_ref_idx(parser, list, x, y, highest);
    for (int row = y; row < y + height; row++) {
        memset(&parser->at.mb->ref_idx[list][2 * row + x], ref_idx, (size_t)width);
    }
    if (USES_CABAC) {
        show_ref_idx(parser->left, list, y, height, ref_idx);
        show_ref_idx(parser->top, list, x, width, ref_idx);
    }
}

/* mvd of one partition in one list. */
ALWAYS_INLINE void read_difference(Parser *parser, Part part, int list, bool used) {
    uint64_t magnitudes = 0;
    if (used) {
        Macroblock *mb = parser->at.mb;
        uint64_t around =
            (parser->left->mvd[list] >> 16 * part.y) + (parser->top->mvd[list] >> 16 * part.x);
        Vector mvd = read_mvd(parser, (int)(around & 0xFFFF));
        mb->mvd += (uint32_t)(abs(mvd.x) + abs(mvd.y));
        magnitudes = (uint64_t)(minimum(abs(mvd.x), MVD_CAP) | minimum(abs(mvd.y), MVD_CAP) << 8);
        if (parser->vectors != NULL) {
            parser->vectors[mb - parser->grid].blocks[list][4 * part.y + part.x] = mvd;
        }
    }
    if (USES_CABAC) {
        show_mvd(parser->left, list, part.y, part.height, magnitudes);
        show_mvd(parser->top, list, part.x, part.width, magnitudes);
    }
}

ALWAYS_INLINE int highest_ref_idx(const Parser *parser, int list) {
    int doubled = parser->at.mbaff && parser->at.mb->field;
    return (parser->slice->coding.num_ref_idx_active[list] << doubled) - 1;
}

ALWAYS_INLINE void read_partitions(Parser *parser, int partition, const uint8_t lists[2],
                                   int list_count) {
    int parts = part_count(partition);
    for (int list = 0; list < list_count; list++) {
        for (int i = 0; i < parts; i++) {
            read_reference(parser, part_of(WHOLE_MACROBLOCK, partition, i), list,
                           lists[i] >> list & 1, highest_ref_idx(parser, list));
        }
    }
    for (int list = 0; list < list_count; list++) {
        for (int i = 0; i < parts; i++) {
            read_difference(parser, part_of(WHOLE_MACROBLOCK, partition, i), list,
                            lists[i] >> list & 1);
        }
    }
}

static void fill_direct_quadrants(Parser *parser) {
    Macroblock *mb = parser->at.mb;
    int ref_idx[2];
    direct_references(parser, &parser->at, ref_idx);
    for (int i = 0; i < 4; i++) {
        if (mb->direct >> i & 1) {
            mb->ref_idx[0][i] = (int8_t)ref_idx[0];
            mb->ref_idx[1][i] = (int8_t)ref_idx[1];
        }
    }
}

NEVER_INLINE void read_sub_macroblocks(Parser *parser, int slice_type, bool all_use_first) {
    Macroblock *mb = parser->at.mb;
    int list_count = slice_type == SLICE_B ? 2 : 1;
    InterType types[4];
    for (int i = 0; i < 4; i++) {
        types[i] =
            (slice_type == SLICE_B ? B_SUB_TYPES : P_TYPES)[read_sub_mb_type(parser, slice_type)];
        mb->sub_partitions |= (uint8_t)(types[i].partition << 2 * i);
        mb->direct |= (uint8_t)((types[i].lists[0] == DIRECT) << i);
    }
    for (int list = 0; list < list_count; list++) {
        for (int i = 0; i < 4; i++) {
            read_reference(parser, part_of(WHOLE_MACROBLOCK, PART_8x8, i), list,
                           types[i].lists[0] >> list & 1,
                           all_use_first ? 0 : highest_ref_idx(parser, list));
        }
    }
    for (int list = 0; list < list_count; list++) {
        for (int i = 0; i < 4; i++) {
            Part quadrant = part_of(WHOLE_MACROBLOCK, PART_8x8, i);
            for (int j = 0; j < part_count(types[i].partition); j++) {
                read_difference(parser, part_of(quadrant, types[i].partition, j), list,
                                types[i].lists[0] >> list & 1);
            }
        }
    }
    if (mb->direct != 0) {
        fill_direct_quadrants(parser);
    }
}

/* Any inter macroblock but B_Direct_16x16. */
ALWAYS_INLINE void read_inter_prediction(Parser *parser, int slice_type, int mb_type) {
    const InterType *type = slice_type == SLICE_B ? &B_TYPES[mb_type] : &P_TYPES[mb_type];
    int list_count = slice_type == SLICE_B ? 2 : 1;
    parser->at.mb->partition = type->partition;
    if (type->partition == PART_16x16) {
        read_partitions(parser, PART_16x16, type->lists, list_count);
    } else if (type->partition == PART_16x8) {
        read_partitions(parser, PART_16x8, type->lists, list_count);
    } else if (type->partition == PART_8x16) {
        read_partitions(parser, PART_8x16, type->lists, list_count);
    } else {
        read_sub_macroblocks(parser, slice_type, slice_type == SLICE_P && mb_type == 4);
    }
}

#endif
