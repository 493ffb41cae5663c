/* The state of parsing one slice, shared by both entropy coders. */
#ifndef MBSTATS_H264_PARSER_H
#define MBSTATS_H264_PARSER_H

#include "core/cabac.h"
#include "core/parse.h"
#include "neighbours.h"
#include "tables.h"

enum {
    EDGE_CODED = 1,        /* not skipped */
    EDGE_PREDICTED = 2,    /* neither skipped nor B_Direct_16x16 */
    EDGE_16x16_OR_PCM = 4, /* intra, but not I_NxN */
    EDGE_TRANSFORM_8x8 = 8,
    EDGE_CHROMA_MODE = 16, /* intra_chroma_pred_mode is not 0 */
    EDGE_PCM = 32,
    EDGE_UNAVAILABLE = 64,
    EDGE_MIXED = 128, /* MBAFF: hides_blocks() is the opposite for the lower half's macroblock */
};

#define UNAVAILABLE_BLOCK 0x40 /* as total_coeff, in CAVLC */
#define EACH_BYTE 0x01010101u

/* What contexts need to know of the blocks along one side of a macroblock. In every scan order of
 * the standard, a block's neighbour is the last one parsed in its row or column. So a macroblock
 * updates its left and top edges in place, and they end up as its right and bottom edges. */
typedef struct {
    uint32_t total_coeff[3]; /* by plane, a byte a block; CABAC keeps only 0 or 1 */
    uint8_t flags;
    uint8_t pattern;  /* coded_block_pattern: two luma bits, then the chroma part from bit 4 */
    uint8_t coded_dc; /* a bit a plane */
    uint8_t ref_idx;  /* bit 2 * list + half: above 0; four bits higher: above 1 */
    uint64_t mvd[2];  /* by list, 16 bits a block: the two magnitudes, capped at MVD_CAP */
} Edge;

#define MVD_CAP 70 /* contexts only ask whether a sum, perhaps halved, is above 32 */

typedef struct {
    Cabac cabac;
    BitReader bits;
    uint64_t end_of_data; /* the position of rbsp_stop_one_bit */
    Cursor at;
    Edge *left;
    Edge *top;
    int qp;
    int last_qp_delta;
    int skip_run; /* CAVLC: skipped macroblocks to come; -1 where the run is still to be read */
    bool failed;
    bool old_x264;
    int coefficients; /* of the current macroblock */
    int coded_dc;
    const Slice *slice;
    const ParameterFields *fields;
    Macroblock *grid;
    MacroblockVectors *vectors; /* NULL unless they are wanted */
    const uint8_t *groups;      /* NULL where there is one slice group */
    Allowance allowance;        /* what is left of it */
    Edge left_edges[2];
    Edge top_edges[2 * MAX_SIDE_MBS];
    Context contexts[CONTEXT_COUNT];
} Parser;

/* slice_data() (7.3.4), from the position of `parser->bits`. */
SliceOutcome parse_cabac_slice(Parser *parser);
SliceOutcome parse_cavlc_slice(Parser *parser);
SliceOutcome parse_cabac_slice_bmi2(Parser *parser);
SliceOutcome parse_cavlc_slice_bmi2(Parser *parser);

ALWAYS_INLINE int byte_of(uint32_t word, int index) {
    return word >> 8 * index & 0xFF;
}

ALWAYS_INLINE uint32_t with_byte(uint32_t word, int index, int value) {
    return (word & ~(0xFFu << 8 * index)) | (uint32_t)value << 8 * index;
}

/* Table 9-42. Cb and Cr in 4:4:4 have categories of their own. */
enum {
    CAT_LUMA_DC,
    CAT_LUMA_AC,
    CAT_LUMA_4x4,
    CAT_CHROMA_DC,
    CAT_CHROMA_AC,
    CAT_LUMA_8x8
};

/* What a residual block held. */
typedef struct {
    int count;
    int dc; /* the level of its first coefficient */
} Block;

#endif
