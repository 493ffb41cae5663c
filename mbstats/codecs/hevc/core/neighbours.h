/* The order of coding tree blocks (6.5.1), and which neighbours a block may ask (6.4). */
#ifndef MBSTATS_HEVC_NEIGHBOURS_H
#define MBSTATS_HEVC_NEIGHBOURS_H

#include "core/frame.h"
#include "parameters.h"

/* In samples, or for a tile in CTBs. */
typedef struct {
    int x;
    int y;
    int width;
    int height;
} Area;

/* A coding tree block. */
typedef struct {
    int x; /* in CTBs */
    int y;
    Area tile;
    /* Whether these are in the same slice and tile. */
    bool has_left;
    bool has_above;
    bool has_above_left;
    bool has_above_right;
} Ctb;

typedef struct {
    Vector mv[2];      /* 0 where the list is not used */
    int8_t ref_idx[2]; /* -1 there */
} Prediction;

#define NO_PREDICTION ((Prediction){{{0, 0}, {0, 0}}, {-1, -1}})

/* What later blocks need to know of a 4x4 block. */
typedef struct {
    Prediction prediction;
    uint8_t CtDepth;
    uint8_t cu_skip_flag;
    uint8_t IntraPredModeY;
    uint8_t padding[3]; /* to 16 bytes, which are one store */
} Neighbour;

typedef struct {
    const ParameterFields *fields;
    const SliceCoding *coding;
    const Reference *lists[2];
    Ctb ctb;
    int ctb_mask; /* of a position inside a CTB */
    /* The edge of what has been parsed is a staircase, which each diagonal of 4x4 blocks crosses
     * once, and every neighbour lies on it. So the latest block of each diagonal is enough. */
    Neighbour frontier[2 * MAX_SIDE / 4 + 2];
} Neighbourhood;

/* The tile that holds a CTB. */
static inline Area tile_at(const ParameterFields *fields, int x, int y) {
    const int32_t *column = fields->tile_bounds[0];
    const int32_t *row = fields->tile_bounds[1];
    while (column[1] <= x) {
        column++;
    }
    while (row[1] <= y) {
        row++;
    }
    return (Area){column[0], row[0], column[1] - column[0], row[1] - row[0]};
}

ALWAYS_INLINE bool holds(Area area, int x, int y) {
    return x >= area.x && x < area.x + area.width && y >= area.y && y < area.y + area.height;
}

static inline Ctb ctb_at(const ParameterFields *fields, int address) {
    int across = in_ctbs(fields, fields->width);
    Ctb ctb = {.x = address % across, .y = address / across};
    ctb.tile = tile_at(fields, ctb.x, ctb.y);
    return ctb;
}

ALWAYS_INLINE bool starts_tile(const Ctb *ctb) {
    return ctb->x == ctb->tile.x && ctb->y == ctb->tile.y;
}

/* These two return false at the end of the picture. */
static inline bool move_to_next_tile(const ParameterFields *fields, Ctb *ctb) {
    bool is_last_column = ctb->tile.x + ctb->tile.width == in_ctbs(fields, fields->width);
    ctb->x = is_last_column ? 0 : ctb->tile.x + ctb->tile.width;
    ctb->y = ctb->tile.y + (is_last_column ? ctb->tile.height : 0);
    if (ctb->y == in_ctbs(fields, fields->height)) {
        return false;
    }
    ctb->tile = tile_at(fields, ctb->x, ctb->y);
    return true;
}

static inline bool move_to_next_ctb(const ParameterFields *fields, Ctb *ctb) {
    if (++ctb->x == ctb->tile.x + ctb->tile.width) {
        ctb->x = ctb->tile.x;
        ctb->y++;
    }
    return ctb->y < ctb->tile.y + ctb->tile.height || move_to_next_tile(fields, ctb);
}

static inline void enter_slice(Neighbourhood *around, const Frame *frame, const Slice *slice) {
    around->fields = fields_of(slice->parameters);
    around->coding = &slice->coding;
    around->lists[0] = reference_list(frame, slice, 0);
    around->lists[1] = reference_list(frame, slice, 1);
    around->ctb_mask = (1 << around->fields->CtbLog2SizeY) - 1;
}

/* 6.4.1. Inside a tile, CTBs come in the order of their raster addresses. */
static inline void find_ctb_neighbours(Neighbourhood *around) {
    Ctb *ctb = &around->ctb;
    int across = in_ctbs(around->fields, around->fields->width);
    int first = around->coding->SliceAddrRs;
    int earlier =
        ctb->y * across + ctb->x - (holds(ctb->tile, first % across, first / across) ? first : 0);
    ctb->has_left = holds(ctb->tile, ctb->x - 1, ctb->y) && earlier >= 1;
    ctb->has_above = holds(ctb->tile, ctb->x, ctb->y - 1) && earlier >= across;
    ctb->has_above_left = holds(ctb->tile, ctb->x - 1, ctb->y - 1) && earlier >= across + 1;
    ctb->has_above_right = holds(ctb->tile, ctb->x + 1, ctb->y - 1) && earlier >= across - 1;
}

ALWAYS_INLINE int diagonal_of(int x, int y) {
    return MAX_SIDE / 4 + 1 + (x >> 2) - (y >> 2);
}

/* The sample must be available. */
ALWAYS_INLINE const Neighbour *neighbour_at(const Neighbourhood *around, int x, int y) {
    return &around->frontier[diagonal_of(x, y)];
}

ALWAYS_INLINE void leave_for_neighbours(Neighbourhood *around, Area block, Neighbour value) {
    Neighbour *first = &around->frontier[diagonal_of(block.x, block.y + block.height - 1)];
    for (int i = 0; i < (block.width + block.height) / 4 - 1; i++) {
        first[i] = value;
    }
}

ALWAYS_INLINE bool has_left(const Neighbourhood *around, int x) {
    return (x & around->ctb_mask) != 0 || around->ctb.has_left;
}

ALWAYS_INLINE bool has_above(const Neighbourhood *around, int y) {
    return (y & around->ctb_mask) != 0 || around->ctb.has_above;
}

ALWAYS_INLINE bool has_above_left(const Neighbourhood *around, int x, int y) {
    if (((x | y) & around->ctb_mask) == 0) {
        return around->ctb.has_above_left;
    }
    return has_left(around, x) && has_above(around, y);
}

/* In z-scan order (6.5.2) the highest bit in which two positions differ decides, and y's bit counts
 * above x's. The arguments are those differences. */
ALWAYS_INLINE bool x_decides(int x_bits, int y_bits) {
    return y_bits < x_bits && y_bits < (x_bits ^ y_bits);
}

ALWAYS_INLINE bool has_below_left(const Neighbourhood *around, Area block) {
    int y = block.y + block.height;
    return y < around->fields->height && (y & around->ctb_mask) != 0 && has_left(around, block.x) &&
           x_decides((block.x - 1) ^ block.x, y ^ block.y);
}

ALWAYS_INLINE bool has_above_right(const Neighbourhood *around, Area block) {
    int x = block.x + block.width;
    if (x >= around->fields->width) {
        return false;
    }
    if ((block.y & around->ctb_mask) == 0) {
        return (x & around->ctb_mask) == 0 ? around->ctb.has_above_right : around->ctb.has_above;
    }
    return !x_decides(x ^ block.x, (block.y - 1) ^ block.y);
}

#endif
