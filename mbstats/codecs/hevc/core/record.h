/* Writes coding and transform units into the grid of 16x16 macroblocks, with the meanings that the
 * records have in H.264. A larger unit shares its amounts out evenly, and smaller ones add up. */
#ifndef MBSTATS_HEVC_RECORD_H
#define MBSTATS_HEVC_RECORD_H

#include <math.h>

#include "parser.h"

ALWAYS_INLINE int uncharged_bits(Parser *parser) {
    uint64_t position = cabac_position(&parser->cabac);
    int bits = (int)(position - parser->charged);
    parser->charged = position;
    return bits;
}

/* Share `index` of 2 ** `log2_count`, so that they add up to `amount`. */
ALWAYS_INLINE uint16_t share_of(int amount, int index, int log2_count) {
    return (uint16_t)((amount + index) >> log2_count);
}

/* The partition of a block that is split as PartMode says, however unevenly. */
ALWAYS_INLINE int partition_of(int PartMode) {
    return (FIRST_PART[PartMode][0] < 4) << 1 | (FIRST_PART[PartMode][1] < 4);
}

/* Each quadrant takes the references of the part that holds its first sample. */
static void record_parts(Parser *parser) {
    const CodingUnit *cu = &parser->cu;
    for (int partIdx = 1; partIdx < prediction_block_count(cu->cb.PartMode); partIdx++) {
        Area pb = prediction_block(&cu->cb, partIdx);
        parser->grid[mb_address(parser, pb.x, pb.y)].mvd += cu->mvd[partIdx];
        for (int y = (pb.y + 7) & ~7; y < pb.y + pb.height; y += 8) {
            for (int x = (pb.x + 7) & ~7; x < pb.x + pb.width; x += 8) {
                Macroblock *mb = &parser->grid[mb_address(parser, x, y)];
                mb->ref_idx[0][quadrant_at(x, y)] = cu->ref_idx[partIdx][0];
                mb->ref_idx[1][quadrant_at(x, y)] = cu->ref_idx[partIdx][1];
            }
        }
    }
}

ALWAYS_INLINE void record_large_unit(Parser *parser, int bits) {
    const CodingUnit *cu = &parser->cu;
    Macroblock model = {
        .type = (uint8_t)cu->type, .qp = (int8_t)parser->QpY, .slice = parser->slice};
    memset(model.ref_idx[0], cu->ref_idx[0][0], 4);
    memset(model.ref_idx[1], cu->ref_idx[0][1], 4);
    if (cu->cb.log2_size == 4 && !is_intra(cu->type)) {
        model.partition = (uint8_t)partition_of(cu->cb.PartMode);
    }
    if (UNLIKELY(cu->type == MB_I_PCM)) {
        model.dc = NAN;
    }
    int log2_side = cu->cb.log2_size - 4;
    Macroblock *first = &parser->grid[mb_address(parser, cu->cb.x, cu->cb.y)];
    for (int y = 0; y < 1 << log2_side; y++) {
        for (int x = 0; x < 1 << log2_side; x++) {
            Macroblock *mb = &first[y * parser->width_mbs + x];
            *mb = model;
            mb->bits = share_of(bits, (y << log2_side) + x, 2 * log2_side);
        }
    }
    first->mvd = cu->mvd[0];
}

ALWAYS_INLINE void record_small_unit(Parser *parser, int bits) {
    const CodingUnit *cu = &parser->cu;
    Macroblock *mb = &parser->grid[mb_address(parser, cu->cb.x, cu->cb.y)];
    Quarters *quarters = &parser->quarters;
    int quadrant = quadrant_at(cu->cb.x, cu->cb.y);
    if (quadrant == 0) { /* it stands in for those outside the picture */
        memset(mb->ref_idx[0], cu->ref_idx[0][0], 4);
        memset(mb->ref_idx[1], cu->ref_idx[0][1], 4);
        *quarters = (Quarters){.first_type = cu->type, .intra_type = MB_I_PCM};
    }
    mb->ref_idx[0][quadrant] = cu->ref_idx[0][0];
    mb->ref_idx[1][quadrant] = cu->ref_idx[0][1];
    mb->bits += (uint16_t)bits;
    mb->mvd += cu->mvd[0];
    quarters->count++;
    quarters->skipped += cu->type >= MB_P_SKIP;
    if (is_intra(cu->type)) {
        quarters->intra++;
        quarters->intra_type = minimum(quarters->intra_type, cu->type);
        mb->dc = cu->type == MB_I_PCM ? NAN : mb->dc;
    } else {
        mb->sub_partitions |= (uint8_t)(partition_of(cu->cb.PartMode) << 2 * quadrant);
    }
}

/* All but the residual, with the bits that have been read since the last record. */
ALWAYS_INLINE void record_prediction(Parser *parser) {
    if (parser->cu.cb.log2_size > 3) {
        record_large_unit(parser, uncharged_bits(parser));
    } else {
        record_small_unit(parser, uncharged_bits(parser));
    }
    if (parser->cu.cb.PartMode != PART_2Nx2N && !is_intra(parser->cu.type)) {
        record_parts(parser);
    }
}

/* A macroblock of 8x8 units is intra where most of them are; the first breaks a tie. */
ALWAYS_INLINE void record_quarters(Parser *parser, int x, int y) {
    const Quarters *quarters = &parser->quarters;
    Macroblock *mb = &parser->grid[mb_address(parser, x, y)];
    bool is_b = parser->around.coding->slice_type == SLICE_B;
    mb->slice = parser->slice;
    mb->qp = (int8_t)floorf((float)quarters->qp_sum / (float)quarters->count + 0.5f);
    if (2 * quarters->intra + is_intra(quarters->first_type) > quarters->count) {
        mb->type = (uint8_t)quarters->intra_type;
        mb->sub_partitions = 0;
        memset(mb->ref_idx, -1, sizeof(mb->ref_idx));
    } else {
        mb->type = (uint8_t)((quarters->skipped == quarters->count ? MB_P_SKIP : MB_P) + is_b);
        mb->partition = PART_8x8;
    }
}

/* For a unit whose cu_qp_delta_abs came after its record. */
static void record_qp(Parser *parser) {
    const CodingBlock *cb = &parser->cu.cb;
    Macroblock *first = &parser->grid[mb_address(parser, cb->x, cb->y)];
    int side = 1 << cb->log2_size >> 4;
    for (int y = 0; y < side; y++) {
        for (int x = 0; x < side; x++) {
            first[y * parser->width_mbs + x].qp = (int8_t)parser->QpY;
        }
    }
}

static void record_unit_beside_vectors(Parser *parser) {
    const CodingBlock *cb = &parser->cu.cb;
    UnitRecord unit = {(uint8_t)parser->cu.type, (uint8_t)cb->log2_size, (uint8_t)cb->PartMode,
                       (int8_t)parser->QpY};
    for (int y = cb->y; y < cb->y + (1 << cb->log2_size); y += 8) {
        for (int x = cb->x; x < cb->x + (1 << cb->log2_size); x += 8) {
            parser->units[mb_address(parser, x, y)].units[quadrant_at(x, y)] = unit;
        }
    }
}

/* What a transform unit held. */
typedef struct {
    int bits;
    int coefficients;
    bool has_luma;
    bool has_chroma;
    float dc; /* the mean luma residual */
} Residual;

ALWAYS_INLINE void record_residual(Parser *parser, int x, int y, int log2_size, Residual residual) {
    static const float area_in_mb[4] = {1.0f / 16, 1.0f / 4, 1, 1};
    Macroblock *first = &parser->grid[mb_address(parser, x, y)];
    int bits = uncharged_bits(parser);
    int quadrants = log2_size > 3 ? 15 : 1 << quadrant_at(x, y);
    int log2_count = log2_size == 5 ? 2 : 0;
    for (int i = 0; i < 1 << log2_count; i++) {
        Macroblock *mb = &first[(i >> 1) * parser->width_mbs + (i & 1)];
        mb->bits += share_of(bits, i, log2_count);
        mb->residual_bits += share_of(residual.bits, i, log2_count);
        mb->coefficients += share_of(residual.coefficients, i, log2_count);
        mb->coded_block_pattern |=
            (uint8_t)(residual.has_luma * quadrants | residual.has_chroma << 5);
        mb->transform_8x8 |= residual.has_luma && log2_size > 2;
        mb->dc += residual.dc * area_in_mb[log2_size - 2];
    }
}

#endif
