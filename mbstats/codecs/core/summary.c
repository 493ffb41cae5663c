#include "summary.h"

#include <math.h>

/* A set of distances: bit REACH - d for d frames back, and bit REACH - 1 + d for d frames on. */
#define PAST ((1u << REACH) - 1)

/* Sums for one column of macroblocks, over the rows of one row of cells. */
typedef struct {
    float sums[MAP_COUNT];
} Column;

typedef struct {
    const Frame *frame;
    FrameSummary *summary;
    int slice;
    bool in_p_slice;
    int field_shift;
    uint32_t distances[2][MAX_LIST_LENGTH + 1]; /* by list and ref_idx + 1 */
    /* Macroblocks in the low half and their bits in the high, by their farthest distance. */
    uint64_t reach[2][REACH + 1];
    uint64_t types[MB_TYPE_COUNT];
    Column columns[MAX_SIDE_MBS];
} Tally;

static void enter_slice(Tally *tally, int number) {
    const Slice *slice = &tally->frame->slices[number - 1];
    tally->slice = number;
    tally->in_p_slice = slice->coding.slice_type == SLICE_P;
    tally->field_shift = slice->coding.mbaff;
    for (int list = 0; list < 2; list++) {
        const Reference *references = reference_list(tally->frame, slice, list);
        for (int i = 0; i < slice->coding.num_ref_idx_active[list]; i++) {
            int distance = clip3(-REACH, REACH, distance_to(tally->frame, references[i].source));
            tally->distances[list][i + 1] =
                distance == 0 ? 0 : 1u << (REACH + distance - (distance > 0));
        }
    }
}

ALWAYS_INLINE uint32_t distances_of(const Tally *tally, const Macroblock *mb) {
    int shift = tally->field_shift & mb->field;
    uint32_t distances = 0;
    for (int list = 0; list < 2; list++) {
        /* Opposite corners tell all of any macroblock that is not split in four. */
        distances |= tally->distances[list][(mb->ref_idx[list][0] >> shift) + 1] |
                     tally->distances[list][(mb->ref_idx[list][3] >> shift) + 1];
    }
    return distances;
}

ALWAYS_INLINE void add_coded(Tally *tally, const Macroblock *mb, Column *column) {
    FrameSummary *summary = tally->summary;
    int intra = mb->type <= MB_I_PCM;
    int has_luma = (mb->coded_block_pattern & 15) != 0;
    float dc = isnan(mb->dc) ? 0 : mb->dc;
    float inter_dc = dc * (float)!intra;
    summary->p_slice_intra_mbs += intra & tally->in_p_slice;
    summary->flat_intra_mbs += intra & !has_luma;
    summary->residual_mbs += (!intra) & has_luma;
    summary->split_mbs += mb->partition != PART_16x16;
    summary->residual_bits += mb->residual_bits;
    summary->coefficients += mb->coefficients;
    summary->mvd_sum += (float)mb->mvd;
    summary->dc_sum += inter_dc;
    summary->dc_magnitude_sum += fabsf(inter_dc);
    summary->intra_dc_magnitude_sum += fabsf(dc - inter_dc);
    column->sums[MAP_INTRA] += (float)intra;
    column->sums[MAP_DC] += inter_dc;
}

/* Returns how many of the row's macroblocks are known. */
static int add_row(Tally *tally, const Macroblock *row, int width) {
    int known = 0;
    int qp_sum = 0;
    int both_ways = 0;
    for (int x = 0; x < width; x++) {
        const Macroblock *mb = &row[x];
        if (UNLIKELY(mb->slice != tally->slice)) {
            if (mb->slice == 0) {
                continue;
            }
            enter_slice(tally, mb->slice);
        }
        Column *column = &tally->columns[x];
        uint32_t distances = distances_of(tally, mb);
        int past = REACH - trailing_zeros(distances | 1u << REACH);
        int future = 64 - REACH - leading_zeros(distances | PAST);
        uint64_t amount = 1 | (uint64_t)mb->bits << 32;
        tally->types[mb->type] += amount;
        tally->reach[0][past] += amount;
        tally->reach[1][future] += amount;
        both_ways += (past > 0) & (future > 0);
        qp_sum += mb->qp;
        known++;
        column->sums[MAP_BITS] += (float)mb->bits;
        column->sums[MAP_QP] += (float)mb->qp;
        column->sums[MAP_SIDE] += (float)((past > 0) - (future > 0));
        if (mb->type < MB_P_SKIP) {
            add_coded(tally, mb, column);
        }
    }
    tally->summary->qp_sum += qp_sum;
    tally->summary->both_ways_mbs += both_ways;
    return known;
}

/* The first macroblock of cell `index`, where `count` of them are dealt out to `cells`. */
static int cell_start(int index, int count, int cells) {
    return index * count / cells;
}

static void write_map_row(const Tally *tally, int rows, FrameMaps *maps, int map_row) {
    int width = tally->frame->header.width_mbs;
    for (int cell = 0; cell < MAP_COLUMNS; cell++) {
        int first = cell_start(cell, width, MAP_COLUMNS);
        int end = maximum(cell_start(cell + 1, width, MAP_COLUMNS), first + 1);
        float weight = 1.0f / (float)(rows * (end - first));
        for (int map = 0; map < MAP_COUNT; map++) {
            float sum = 0;
            for (int x = first; x < end; x++) {
                sum += tally->columns[x].sums[map];
            }
            maps->cells[map][map_row][cell] = map == MAP_BITS ? sqrtf(sum * weight) : sum * weight;
        }
    }
}

static void unpack_counts(const Tally *tally, FrameSummary *summary) {
    summary->mbs[MB_UNKNOWN] = (int32_t)frame_mbs(tally->frame);
    for (int type = MB_UNKNOWN + 1; type < MB_TYPE_COUNT; type++) {
        summary->mbs[type] = (int32_t)(tally->types[type] & UINT32_MAX);
        summary->bits[type] = (int32_t)(tally->types[type] >> 32);
        summary->mbs[MB_UNKNOWN] -= summary->mbs[type];
    }
    for (int side = 0; side < 2; side++) {
        uint64_t total = 0;
        for (int k = REACH - 1; k >= 0; k--) {
            total += tally->reach[side][k + 1];
            summary->reach_mbs[side][k] = (int32_t)(total & UINT32_MAX);
            summary->reach_bits[side][k] = (int32_t)(total >> 32);
        }
    }
}

void summarise_frame(const Frame *frame, const Macroblock *grid, const ParseReport *report,
                     FrameSummary *summary, FrameMaps *maps) {
    int width = frame->header.width_mbs;
    int height = frame->header.height_mbs;
    *summary = (FrameSummary){.damaged_slices = report->damaged_slices,
                              .parsed_bytes = report->parsed_bytes,
                              .stopped = report->stopped};
    memset(maps, 0, sizeof(*maps));
    Tally tally;
    memset(&tally, 0, offsetof(Tally, columns));
    tally.frame = frame;
    tally.summary = summary;
    tally.slice = -1;
    int y = 0;
    int rows = 0;
    int known = 0;
    for (int map_row = 0; map_row < MAP_ROWS; map_row++) {
        int first = cell_start(map_row, height, MAP_ROWS);
        int end = maximum(cell_start(map_row + 1, height, MAP_ROWS), first + 1);
        if (y < end) { /* in a small picture, several rows of cells repeat one of macroblocks */
            memset(tally.columns, 0, (size_t)width * sizeof(Column));
            rows = end - y;
            for (known = 0; y < end; y++) {
                known += y < report->rows ? add_row(&tally, grid + y * width, width) : 0;
            }
        }
        /* A sample of a large picture may end before its first row of cells does. */
        bool ends_sample = report->stopped && known > 0 && known % width == 0;
        if ((known == rows * width || ends_sample) && summary->map_rows == map_row) {
            write_map_row(&tally, known / width, maps, summary->map_rows++);
        }
    }
    unpack_counts(&tally, summary);
}
