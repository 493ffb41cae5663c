/* The prediction modes of an intra coding unit (7.3.8.5), which choose its scan orders. */
#ifndef MBSTATS_HEVC_INTRA_H
#define MBSTATS_HEVC_INTRA_H

#include "parser.h"

enum {
    INTRA_PLANAR = 0,
    INTRA_DC = 1,
    INTRA_HORIZONTAL = 10,
    INTRA_VERTICAL = 26,
};

/* candModeList (8.4.2) */
ALWAYS_INLINE void list_likely_modes(const Neighbourhood *around, int x, int y, int modes[3]) {
    int a = has_left(around, x) ? neighbour_at(around, x - 1, y)->IntraPredModeY : INTRA_DC;
    int b = y & around->ctb_mask ? neighbour_at(around, x, y - 1)->IntraPredModeY : INTRA_DC;
    if (a != b) {
        modes[0] = a;
        modes[1] = b;
        modes[2] = a != INTRA_PLANAR && b != INTRA_PLANAR ? INTRA_PLANAR
                   : a != INTRA_DC && b != INTRA_DC       ? INTRA_DC
                                                          : INTRA_VERTICAL;
    } else if (a < 2) {
        modes[0] = INTRA_PLANAR;
        modes[1] = INTRA_DC;
        modes[2] = INTRA_VERTICAL;
    } else {
        modes[0] = a;
        modes[1] = 2 + (a + 29) % 32;
        modes[2] = 2 + (a - 1) % 32;
    }
}

ALWAYS_INLINE int read_luma_mode(Parser *parser, int x, int y, bool prev_intra_luma_pred_flag) {
    int modes[3];
    list_likely_modes(&parser->around, x, y, modes);
    if (prev_intra_luma_pred_flag) {
        return modes[read_bypass_unary(parser, 2)]; /* mpm_idx */
    }
    int mode = (int)decode_bypass_bins(&parser->cabac, 5); /* rem_intra_luma_pred_mode */
    int lowest = minimum(modes[0], minimum(modes[1], modes[2]));
    int highest = maximum(modes[0], maximum(modes[1], modes[2]));
    mode += mode >= lowest;
    mode += mode >= modes[0] + modes[1] + modes[2] - lowest - highest;
    return mode + (mode >= highest);
}

/* 8.4.3 */
ALWAYS_INLINE void read_chroma_mode(Parser *parser, int partIdx) {
    static const uint8_t named[4] = {INTRA_PLANAR, INTRA_VERTICAL, INTRA_HORIZONTAL, INTRA_DC};
    CodingUnit *cu = &parser->cu;
    int modeIdc = cu->IntraPredModeY[partIdx];
    uint32_t coded = 4;
    if (read_bin(parser, CTX_INTRA_CHROMA_PRED_MODE)) {
        coded = decode_bypass_bins(&parser->cabac, 2);
        modeIdc = named[coded] == modeIdc ? 34 : named[coded];
    }
    bool is_422 = parser->around.fields->chroma_format_idc == 2;
    cu->intra_chroma_pred_mode[partIdx] = (uint8_t)coded;
    cu->IntraPredModeC[partIdx] = is_422 ? hevc_mode_422[modeIdc] : (uint8_t)modeIdc;
}

ALWAYS_INLINE void leave_intra_block(Parser *parser, Area block, int mode) {
    Neighbour value = {NO_PREDICTION, (uint8_t)parser->cu.CtDepth, false, (uint8_t)mode, {0}};
    leave_for_neighbours(&parser->around, block, value);
}

ALWAYS_INLINE void read_intra_modes(Parser *parser) {
    CodingUnit *cu = &parser->cu;
    int parts = prediction_block_count(cu->cb.PartMode);
    int flags = 0;
    for (int i = 0; i < parts; i++) {
        flags |= read_bin(parser, CTX_PREV_INTRA_LUMA_PRED_FLAG) << i;
    }
    for (int i = 0; i < parts; i++) {
        Area pb = prediction_block(&cu->cb, i);
        cu->IntraPredModeY[i] = (uint8_t)read_luma_mode(parser, pb.x, pb.y, flags >> i & 1);
        leave_intra_block(parser, pb, cu->IntraPredModeY[i]);
    }
    int format = parser->around.fields->chroma_format_idc;
    for (int i = 0; i < (format == 3 ? parts : format != 0); i++) {
        read_chroma_mode(parser, i);
    }
}

/* pcm_sample() (7.3.8.7), after which the arithmetic decoder starts anew (9.3.2.5). */
static void skip_pcm_samples(Parser *parser) {
    static const int chroma_per_two_luma[4] = {0, 1, 2, 4};
    const ParameterFields *fields = parser->around.fields;
    int pairs = 1 << (2 * parser->cu.cb.log2_size - 1);
    int bits = pairs * (2 * fields->pcm_bit_depth[0] +
                        chroma_per_two_luma[fields->chroma_format_idc] * fields->pcm_bit_depth[1]);
    parser->bits.position = (cabac_position(&parser->cabac) + 7) / 8 * 8 + (uint64_t)bits;
    parser->cabac = start_cabac(&parser->bits);
    leave_intra_block(parser, prediction_block(&parser->cu.cb, 0), INTRA_DC);
}

#endif
