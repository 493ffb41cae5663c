/* The edges that a macroblock of an MBAFF frame sees, where its neighbours may be split into
 * fields when it is not, or the other way round (6.4.12.2). */
#ifndef MBSTATS_H264_MBAFF_EDGES_H
#define MBSTATS_H264_MBAFF_EDGES_H

#include "macroblock_layer.h"

/* 9.3.3.1.1.6 and 9.3.3.1.1.7: a field has twice the references and half the height. */
static void convert_units(Edge *edge, bool field, bool neighbour_field) {
    if (!USES_CABAC || field == neighbour_field) {
        return;
    }
    if (neighbour_field) {
        edge->ref_idx >>= 4;
    }
    for (int list = 0; list < 2; list++) {
        for (int shift = 8; shift < 64; shift += 16) {
            int vertical = edge->mvd[list] >> shift & 0xFF;
            int converted = field ? vertical >> 1 : minimum(2 * vertical, MVD_CAP);
            edge->mvd[list] ^= (uint64_t)(vertical ^ converted) << shift;
        }
    }
}

/* The left edge, block by block from a pair that is coded the other way. */
static Edge gather_left_edge(const Parser *parser, bool field, int bottom) {
    const Edge *pair = parser->left_edges;
    Edge edge = pair[row_in_left_pair(field, !field, bottom, 0, 16) >> 4];
    const Edge *lower = &pair[row_in_left_pair(field, !field, bottom, 8, 16) >> 4];
    edge.flags |= hides_blocks(&edge) != hides_blocks(lower) ? EDGE_MIXED : 0;
    for (int plane = 0; plane < 3; plane++) {
        int rows = plane > 0 && parser->fields->chroma_format_idc == 1 ? 2 : 4;
        for (int i = 0; i < rows; i++) {
            int from = row_in_left_pair(field, !field, bottom, 4 * i, 4 * rows) / 4;
            int count = byte_of(pair[from / rows].total_coeff[plane], from % rows);
            edge.total_coeff[plane] = with_byte(edge.total_coeff[plane], i, count);
        }
    }
    edge.pattern &= 0x30;
    edge.ref_idx = 0;
    for (int i = 0; USES_CABAC && i < 4; i++) {
        int from = row_in_left_pair(field, !field, bottom, 4 * i, 16) / 4;
        const Edge *source = &pair[from / 4];
        for (int list = 0; list < 2; list++) {
            show_mvd(&edge, list, i, 1, source->mvd[list] >> 16 * (from % 4) & 0xFFFF);
        }
        if (i % 2 == 0) {
            int half = from % 4 / 2;
            edge.pattern |= (uint8_t)((source->pattern >> half & 1) << i / 2);
            edge.ref_idx |= (uint8_t)((source->ref_idx >> half & 0x55) << i / 2);
        }
    }
    convert_units(&edge, field, !field);
    return edge;
}

static Edge mbaff_left_edge(const Parser *parser) {
    const Cursor *at = &parser->at;
    const Macroblock *pair = available_pair(at, -1, 0);
    if (pair == NULL) {
        return UNAVAILABLE_EDGE;
    }
    if (pair->field == at->mb->field) {
        return parser->left_edges[at->y & 1];
    }
    return gather_left_edge(parser, at->mb->field, at->y & 1);
}

/* `upper` is the bottom edge of this pair's top macroblock. */
static Edge mbaff_top_edge(const Parser *parser, const Edge *upper) {
    const Cursor *at = &parser->at;
    bool field = at->mb->field;
    if (at->y & 1 && !field) {
        return *upper;
    }
    const Macroblock *pair = available_pair(at, 0, -1);
    if (pair == NULL) {
        return UNAVAILABLE_EDGE;
    }
    Edge edge = parser->top_edges[2 * at->x + half_of_pair_above(field, pair->field, at->y & 1)];
    convert_units(&edge, field, pair->field);
    return edge;
}

#endif
