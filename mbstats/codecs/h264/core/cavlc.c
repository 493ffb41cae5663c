#include "cavlc.h"

#include "tables.h"

uint16_t token_lookup[6][TOKEN_BITS + 1][1 << TOKEN_SUFFIX_BITS];
uint8_t total_zeros_lookup[15 + 3 + 7][1 << TOTAL_ZEROS_BITS];
uint8_t run_lookup[7][1 << RUN_BITS];

static int word_length(uint32_t word) {
    return 63 - leading_zeros(word);
}

static void add_token(int column, uint32_t word, int value) {
    int length = word_length(word);
    uint64_t window = (uint64_t)word << (64 - length);
    uint16_t entry = (uint16_t)(256 * length + value);
    if (window == 0) { /* all zeros, so whatever follows adds to their count */
        for (int zeros = length; zeros <= TOKEN_BITS; zeros++) {
            for (int suffix = 0; suffix < 1 << TOKEN_SUFFIX_BITS; suffix++) {
                token_lookup[column][zeros][suffix] = entry;
            }
        }
        return;
    }
    int zeros = token_zeros(window);
    unsigned spellings = 1u << (TOKEN_SUFFIX_BITS - (length - zeros - 1));
    for (unsigned i = 0; i < spellings; i++) {
        token_lookup[column][zeros][token_suffix(window, zeros) + i] = entry;
    }
}

static void fill_row(uint8_t *row, int bits, const uint16_t words[16]) {
    for (int value = 0; value < 16 && words[value] != 0; value++) {
        int length = word_length(words[value]);
        size_t spellings = (size_t)1 << (bits - length);
        memset(row + (words[value] ^ 1u << length) * spellings, 16 * length + value, spellings);
    }
}

void prepare_cavlc_tables(void) {
    for (int column = 0; column < 6; column++) {
        for (int value = 0; value < 17 * 4; value++) {
            if (coeff_token[column][value] != 0) {
                add_token(column, coeff_token[column][value], value);
            }
        }
    }
    for (int row = 0; row < 15 + 3 + 7; row++) {
        const uint16_t *words = row < 15   ? total_zeros_4x4[row]
                                : row < 18 ? total_zeros_chroma_dc_2x2[row - 15]
                                           : total_zeros_chroma_dc_2x4[row - 18];
        fill_row(total_zeros_lookup[row], TOTAL_ZEROS_BITS, words);
    }
    for (int row = 0; row < 7; row++) {
        fill_row(run_lookup[row], RUN_BITS, run_before[row]);
    }
}
