/* Constants of ITU-T H.264. A code word is stored behind a leading 1, so "001" is 0x9. */
#ifndef MBSTATS_H264_TABLES_H
#define MBSTATS_H264_TABLES_H

#include <stdint.h>

#define CONTEXT_COUNT 1024

/* Table 9-4: [ChromaArrayType is 0 or 3][inter][codeNum] */
extern const uint8_t coded_block_patterns[2][2][48];
/* Table 9-5: [column][4 * TotalCoeff + TrailingOnes] */
extern const uint32_t coeff_token[6][17 * 4];
/* Tables 9-7 to 9-9: [tzVlcIndex - 1][total_zeros] */
extern const uint16_t total_zeros_4x4[15][16];
extern const uint16_t total_zeros_chroma_dc_2x2[3][16];
extern const uint16_t total_zeros_chroma_dc_2x4[7][16];
/* Table 9-10: [Min(zerosLeft, 7) - 1][run_before] */
extern const uint16_t run_before[7][16];

/* Tables 9-12 to 9-33: [cabac_init_idc, or 3 in I slices][2 * ctxIdx] is m, and n follows */
extern const int8_t cabac_init_m_n[4][2 * CONTEXT_COUNT];
/* Tables 9-34 and 9-40: ctxIdxOffset + ctxIdxBlockCatOffset by [field][ctxBlockCat] */
extern const uint16_t significant_coeff_flag_base[2][14];
extern const uint16_t last_significant_coeff_flag_base[2][14];
extern const uint16_t coeff_abs_level_minus1_base[14];
extern const uint16_t coded_block_flag_base[14];
/* Table 9-43 */
extern const uint8_t significant_coeff_flag_inc_8x8[2][63];
extern const uint8_t last_significant_coeff_flag_inc_8x8[63];

#endif
