/* residual() (7.3.5.3), for whichever entropy coder was included before this file. */
#ifndef MBSTATS_H264_RESIDUAL_H
#define MBSTATS_H264_RESIDUAL_H

#include <math.h>

#include "parser.h"

/* The bytes of an edge that belong to its coded 8x8 blocks. */
ALWAYS_INLINE uint32_t coded_halves(int first, int second) {
    return (uint32_t)(first & 1) * 0xFFFFu | (uint32_t)(second & 1) * 0xFFFF0000u;
}

ALWAYS_INLINE Block read_dc_block(Parser *parser, BlockReader *reader, int category, int plane,
                                  int size) {
    Edge *left = parser->left;
    Edge *top = parser->top;
    int a = USES_CABAC ? left->coded_dc >> plane & 1 : byte_of(left->total_coeff[plane], 0);
    int b = USES_CABAC ? top->coded_dc >> plane & 1 : byte_of(top->total_coeff[plane], 0);
    Block block =
        read_block(parser, reader, category, category == CAT_CHROMA_DC ? 0 : plane, size, a, b);
    parser->coefficients += block.count;
    parser->coded_dc |= (block.count != 0) << plane;
    return block;
}

/* One plane's 8x8 blocks, in each of the four ways of coding them. Returns the sum of the DC
 * levels. */
ALWAYS_INLINE int read_luma_blocks(Parser *parser, BlockReader *reader, int category, int plane,
                                   int pattern) {
    /* A block that is not coded hides its own neighbour from the block after it. */
    uint32_t left = parser->left->total_coeff[plane] & coded_halves(pattern, pattern >> 2);
    uint32_t top = parser->top->total_coeff[plane] & coded_halves(pattern, pattern >> 1);
    int dc_levels = 0;
    int coefficients = 0;
    for (int rest = pattern; rest != 0; rest &= rest - 1) {
        int quadrant = trailing_zeros((uint64_t)rest);
        int x = 2 * (quadrant & 1);
        int y = quadrant & 2;
        if (USES_CABAC && category == CAT_LUMA_8x8) {
            Block block =
                read_block(parser, reader, category, plane, 64, byte_of(left, y), byte_of(top, x));
            uint32_t coded = (uint32_t)block_context(block) * 0x0101u;
            left = (left & ~(0xFFFFu << 8 * y)) | coded << 8 * y;
            top = (top & ~(0xFFFFu << 8 * x)) | coded << 8 * x;
            coefficients += block.count;
            dc_levels += block.dc;
            continue;
        }
        for (int i = 0; i < 4; i++) {
            int column = x + (i & 1);
            int row = y + (i >> 1);
            Block block =
                read_block(parser, reader, category, plane, category == CAT_LUMA_AC ? 15 : 16,
                           byte_of(left, row), byte_of(top, column));
            left = with_byte(left, row, block_context(block));
            top = with_byte(top, column, block_context(block));
            coefficients += block.count;
            /* CAVLC deals an 8x8 block out to four 4x4 blocks, of which the first has the DC. */
            dc_levels +=
                category == CAT_LUMA_4x4 || (category == CAT_LUMA_8x8 && i == 0) ? block.dc : 0;
        }
    }
    parser->left->total_coeff[plane] = left & coded_halves(pattern >> 1, pattern >> 3);
    parser->top->total_coeff[plane] = top & coded_halves(pattern >> 2, pattern >> 3);
    parser->coefficients += coefficients;
    return dc_levels;
}

ALWAYS_INLINE bool hides_blocks(const Edge *edge) {
    return !(edge->flags & (EDGE_TRANSFORM_8x8 | EDGE_PCM | EDGE_UNAVAILABLE));
}

/* 9.3.3.1.1.9: to an 8x8 block of 4:4:4, a neighbour with 4x4 transforms has no block to ask.
 * x264 before build 151 took that for a macroblock that is not available. */
static void hide_4x4_blocks(const Parser *parser, Edge *edge) {
    bool upper = hides_blocks(edge);
    uint32_t hidden = coded_halves(upper, upper != ((edge->flags & EDGE_MIXED) != 0));
    uint32_t coded = parser->old_x264 && is_intra(parser->at.mb->type) ? EACH_BYTE : 0;
    for (int plane = 0; plane < 3; plane++) {
        edge->total_coeff[plane] = (edge->total_coeff[plane] & ~hidden) | (coded & hidden);
    }
}

/* residual_luma(). Returns the DC levels, weighted so that each counts as one of a 4x4 block. */
ALWAYS_INLINE int read_luma_plane(Parser *parser, BlockReader *reader, int plane, int pattern) {
    const Macroblock *mb = parser->at.mb;
    if (mb->type == MB_I_16x16) {
        int dc = read_dc_block(parser, reader, CAT_LUMA_DC, plane, 16).dc;
        read_luma_blocks(parser, reader, CAT_LUMA_AC, plane, pattern);
        return 4 * dc;
    }
    if (mb->transform_8x8) {
        return 2 * read_luma_blocks(parser, reader, CAT_LUMA_8x8, plane, pattern);
    }
    return read_luma_blocks(parser, reader, CAT_LUMA_4x4, plane, pattern);
}

/* Chroma of 4:2:0 and 4:2:2, which is two blocks wide and `rows` high. */
ALWAYS_INLINE void read_chroma(Parser *parser, BlockReader *reader, int rows, int pattern) {
    for (int plane = 1; plane < 3 && pattern > 0; plane++) {
        read_dc_block(parser, reader, CAT_CHROMA_DC, plane, 2 * rows);
    }
    for (int plane = 1; plane < 3; plane++) {
        uint32_t left = pattern == 2 ? parser->left->total_coeff[plane] : 0;
        uint32_t top = pattern == 2 ? parser->top->total_coeff[plane] : 0;
        for (int i = 0; pattern == 2 && i < 2 * rows; i++) {
            Block block = read_block(parser, reader, CAT_CHROMA_AC, 0, 15, byte_of(left, i >> 1),
                                     byte_of(top, i & 1));
            left = with_byte(left, i >> 1, block_context(block));
            top = with_byte(top, i & 1, block_context(block));
            parser->coefficients += block.count;
        }
        parser->left->total_coeff[plane] = left;
        parser->top->total_coeff[plane] = top;
    }
}

NEVER_INLINE void read_444_chroma(Parser *parser, int pattern) {
    for (int plane = 1; plane < 3; plane++) {
        read_luma_plane(parser, block_reader(parser), plane, pattern);
    }
}

/* 8.5.9 to 8.5.13, for the DC coefficient alone, averaged over the macroblock. */
ALWAYS_INLINE float mean_residual(const Parser *parser, int dc_levels) {
    static const uint8_t normAdjust[6] = {10, 11, 13, 14, 16, 18};
    const ParameterFields *fields = parser->fields;
    const Macroblock *mb = parser->at.mb;
    if (UNLIKELY(fields->qpprime_y_zero_transform_bypass_flag) &&
        parser->qp == -6 * (fields->bit_depth_luma - 8)) {
        return NAN;
    }
    /* Six octaves up, so that no QP is negative; the 20 bits below take them off again. */
    unsigned qp = (unsigned)(parser->qp + 36);
    int weight = fields->dc_weight[mb->transform_8x8][!is_intra(mb->type)];
    return (float)dc_levels * (float)(weight * normAdjust[qp % 6] << qp / 6) / (float)(1 << 20);
}

NEVER_INLINE void read_residual(Parser *parser, int pattern) {
    Macroblock *mb = parser->at.mb;
    int format = parser->fields->chroma_format_idc;
    if (USES_CABAC && format == 3 && mb->transform_8x8) {
        hide_4x4_blocks(parser, parser->left);
        hide_4x4_blocks(parser, parser->top);
    }
    parser->coefficients = 0;
    parser->coded_dc = 0;
    BlockReader reader = *block_reader(parser);
    int dc_levels = read_luma_plane(parser, &reader, 0, pattern & 15);
    if (format == 1 || format == 2) {
        read_chroma(parser, &reader, 2 * format, pattern >> 4);
    }
    *block_reader(parser) = reader;
    if (format == 3) {
        read_444_chroma(parser, pattern & 15);
    }
    parser->left->coded_dc = parser->top->coded_dc = (uint8_t)parser->coded_dc;
    mb->coefficients = (uint16_t)parser->coefficients;
    mb->dc = mean_residual(parser, dc_levels);
}

#endif
