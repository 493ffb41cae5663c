/* The syntax elements of a macroblock under CAVLC (9.1), apart from its residual. */
#ifndef MBSTATS_H264_CAVLC_SYNTAX_H
#define MBSTATS_H264_CAVLC_SYNTAX_H

#include "parser.h"

#define USES_CABAC 0

ALWAYS_INLINE uint64_t stream_position(const Parser *parser) {
    return parser->bits.position;
}

static void start_slice_data(Parser *parser) {
    parser->skip_run = -1;
}

ALWAYS_INLINE bool read_mb_skip(Parser *parser, int slice_type) {
    (void)slice_type;
    if (parser->skip_run < 0) {
        parser->skip_run = read_ue_up_to(&parser->bits, MAX_FRAME_MBS);
    }
    return parser->skip_run-- > 0;
}

/* !more_rbsp_data(), once the run of skipped macroblocks is used up. */
ALWAYS_INLINE bool read_end_of_slice(Parser *parser) {
    return parser->skip_run <= 0 && parser->bits.position >= parser->end_of_data;
}

static bool ends_on_trailing_bits(const Parser *parser) {
    return parser->bits.position == parser->end_of_data;
}

static bool read_mb_field_decoding_flag(Parser *parser, int field_neighbours) {
    (void)field_neighbours;
    return read_flag(&parser->bits);
}

ALWAYS_INLINE int read_mb_type(Parser *parser, int slice_type) {
    return read_ue_up_to(&parser->bits, slice_type == SLICE_I   ? 25
                                        : slice_type == SLICE_P ? 30
                                                                : 48);
}

static int read_sub_mb_type(Parser *parser, int slice_type) {
    return read_ue_up_to(&parser->bits, slice_type == SLICE_P ? 3 : 12);
}

static void skip_pcm_samples(Parser *parser, int bits) {
    parser->bits.position = (parser->bits.position + 7) / 8 * 8 + (unsigned)bits;
}

ALWAYS_INLINE bool read_transform_size_8x8_flag(Parser *parser) {
    return read_flag(&parser->bits);
}

/* Each is a 1, or a 0 and three bits; `count` is a multiple of four. */
static void skip_intra_pred_modes(Parser *parser, int count) {
    for (int i = 0; i < count; i += 4) {
        uint64_t window = peek_bits(&parser->bits);
        unsigned used = 0;
        for (int mode = 0; mode < 4; mode++) {
            used += 4 - 3 * (unsigned)(window << used >> 63);
        }
        parser->bits.position += used;
    }
}

/* Returns whether intra_chroma_pred_mode is other than 0. */
ALWAYS_INLINE bool read_chroma_pred_mode(Parser *parser) {
    return read_ue_up_to(&parser->bits, 3) != 0;
}

/* te(v) */
ALWAYS_INLINE int read_ref_idx(Parser *parser, int list, int x, int y, int highest) {
    (void)list, (void)x, (void)y;
    return highest == 1 ? !read_flag(&parser->bits) : read_ue_up_to(&parser->bits, highest);
}

ALWAYS_INLINE Vector read_mvd(Parser *parser, int around) {
    (void)around;
    int32_t x = read_se(&parser->bits);
    int32_t y = read_se(&parser->bits);
    return (Vector){(int16_t)x, (int16_t)y};
}

/* me(v), 9.1.2 */
ALWAYS_INLINE int read_coded_block_pattern(Parser *parser, bool intra) {
    int format = parser->fields->chroma_format_idc;
    bool luma_only = format == 0 || format == 3;
    return coded_block_patterns[luma_only][!intra]
                               [read_ue_up_to(&parser->bits, luma_only ? 15 : 47)];
}

ALWAYS_INLINE int read_mb_qp_delta(Parser *parser) {
    return read_se(&parser->bits);
}

#endif
