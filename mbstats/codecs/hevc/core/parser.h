/* The state of parsing one picture. */
#ifndef MBSTATS_HEVC_PARSER_H
#define MBSTATS_HEVC_PARSER_H

#include "core/cabac.h"
#include "core/parse.h"
#include "merge.h"
#include "tables.h"

/* What a wavefront row takes over from the row above (9.3.2.3). */
typedef struct {
    Context contexts[CONTEXT_COUNT];
    int StatCoeff[4];
} Entropy;

typedef struct {
    CodingBlock cb;
    int CtDepth;
    int type; /* as a macroblock's */
    bool cu_transquant_bypass_flag;
    int MaxTrafoDepth;
    /* By partIdx. */
    int8_t ref_idx[4][2];
    uint32_t mvd[4];
    uint8_t IntraPredModeY[4];
    uint8_t IntraPredModeC[4];
    uint8_t intra_chroma_pred_mode[4];
} CodingUnit;

/* The 8x8 coding units of the macroblock that is being parsed. */
typedef struct {
    int count;
    int intra;
    int skipped;
    int qp_sum;
    int first_type;
    int intra_type; /* the finest */
} Quarters;

typedef struct {
    Cabac cabac;
    BitReader bits;
    uint64_t end_of_data; /* the position of rbsp_stop_one_bit */
    uint64_t charged;     /* the bits up to here have been given to macroblocks */
    bool failed;
    Entropy entropy;
    Entropy row_entropy;
    CodingUnit cu;
    Quarters quarters;
    uint32_t unknown_vectors; /* how many have been made up */

    int QpY; /* of the latest coding unit */
    int qPY_PRED;
    bool IsCuQpDeltaCoded;
    bool IsCuChromaQpOffsetCoded;
    int8_t qp_frontier[15]; /* as Neighbourhood.frontier, for the 8x8 blocks of the CTB */

    Macroblock *grid;
    MacroblockVectors *vectors; /* these two are NULL unless they are wanted */
    MacroblockUnits *units;
    int width_mbs;
    uint16_t slice; /* the segment's number in the frame, from 1 */

    /* The top of the picture is parsed, a row of CTBs at a time, until this has been used up. */
    Allowance allowance;
    int64_t parsed_bits; /* before the data in `bits` */
    int64_t tile_start_bits;
    int stop_row;  /* the next that is not parsed, once it is known */
    int rows;      /* of CTBs, down to the lowest that has been parsed */
    int substream; /* of the segment, from 0 */
    Neighbourhood around;
} Parser;

void hevc_prepare_tables(void);
bool hevc_parse_frame(Workspace *workspace, const Motion *motion, Limit limit, ParseReport *report);

/* coding_tree_unit() (7.3.8.2), at `around.ctb`. */
void hevc_parse_ctu(Parser *parser);
void hevc_parse_ctu_bmi2(Parser *parser);

ALWAYS_INLINE int read_bin(Parser *parser, int context) {
    return decode_decision(&parser->cabac, &parser->entropy.contexts[context]);
}

/* A truncated unary code (9.3.3.2) of bypass bins. */
ALWAYS_INLINE int read_bypass_unary(Parser *parser, int cMax) {
    int value = 0;
    while (value < cMax && decode_bypass(&parser->cabac)) {
        value++;
    }
    return value;
}

ALWAYS_INLINE int mb_address(const Parser *parser, int x, int y) {
    return (y >> 4) * parser->width_mbs + (x >> 4);
}

#endif
