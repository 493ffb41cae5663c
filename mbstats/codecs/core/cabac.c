#include "cabac.h"

/* Tables 9-44 and 9-45 */
static const uint8_t rangeTabLPS[64][4] = {
    {128, 176, 208, 240}, {128, 167, 197, 227}, {128, 158, 187, 216}, {123, 150, 178, 205},
    {116, 142, 169, 195}, {111, 135, 160, 185}, {105, 128, 152, 175}, {100, 122, 144, 166},
    {95, 116, 137, 158},  {90, 110, 130, 150},  {85, 104, 123, 142},  {81, 99, 117, 135},
    {77, 94, 111, 128},   {73, 89, 105, 122},   {69, 85, 100, 116},   {66, 80, 95, 110},
    {62, 76, 90, 104},    {59, 72, 86, 99},     {56, 69, 81, 94},     {53, 65, 77, 89},
    {51, 62, 73, 85},     {48, 59, 69, 80},     {46, 56, 66, 76},     {43, 53, 63, 72},
    {41, 50, 59, 69},     {39, 48, 56, 65},     {37, 45, 54, 62},     {35, 43, 51, 59},
    {33, 41, 48, 56},     {32, 39, 46, 53},     {30, 37, 43, 50},     {29, 35, 41, 48},
    {27, 33, 39, 45},     {26, 31, 37, 43},     {24, 30, 35, 41},     {23, 28, 33, 39},
    {22, 27, 32, 37},     {21, 26, 30, 35},     {20, 24, 29, 33},     {19, 23, 27, 31},
    {18, 22, 26, 30},     {17, 21, 25, 28},     {16, 20, 23, 27},     {15, 19, 22, 25},
    {14, 18, 21, 24},     {14, 17, 20, 23},     {13, 16, 19, 22},     {12, 15, 18, 21},
    {12, 14, 17, 20},     {11, 14, 16, 19},     {11, 13, 15, 18},     {10, 12, 15, 17},
    {10, 12, 14, 16},     {9, 11, 13, 15},      {9, 11, 12, 14},      {8, 10, 12, 14},
    {8, 9, 11, 13},       {7, 9, 11, 12},       {7, 9, 10, 12},       {7, 8, 10, 11},
    {6, 8, 9, 11},        {6, 7, 9, 10},        {6, 7, 8, 9},         {2, 2, 2, 2}};

static const uint8_t transIdxLPS[64] = {
    0,  0,  1,  2,  2,  4,  4,  5,  6,  7,  8,  9,  9,  11, 11, 12, 13, 13, 15, 15, 16, 16,
    18, 18, 19, 19, 21, 21, 22, 22, 23, 24, 24, 25, 26, 26, 27, 27, 28, 29, 29, 30, 30, 30,
    31, 32, 32, 33, 33, 33, 34, 34, 35, 35, 35, 36, 36, 36, 37, 37, 37, 38, 38, 63};

static const uint8_t transIdxMPS[64] = {
    1,  2,  3,  4,  5,  6,  7,  8,  9,  10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20, 21, 22,
    23, 24, 25, 26, 27, 28, 29, 30, 31, 32, 33, 34, 35, 36, 37, 38, 39, 40, 41, 42, 43, 44,
    45, 46, 47, 48, 49, 50, 51, 52, 53, 54, 55, 56, 57, 58, 59, 60, 61, 62, 62, 63};

Context cabac_transitions[256];
static Context context_of_preCtxState[127];

static Context make_context(int pStateIdx, int valMPS) {
    Context context = (Context)(2 * pStateIdx + valMPS);
    for (int q = 0; q < 4; q++) {
        context |= (Context)rangeTabLPS[pStateIdx][q] << (RANGE_SHIFT - 8 * q);
    }
    return context;
}

void prepare_cabac_tables(void) {
    for (int state = 0; state < 128; state++) {
        int pStateIdx = state >> 1;
        int valMPS = state & 1;
        cabac_transitions[128 + state] = make_context(transIdxMPS[pStateIdx], valMPS);
        cabac_transitions[128 + ~state] =
            make_context(transIdxLPS[pStateIdx], valMPS ^ (pStateIdx == 0));
    }
    for (int state = 1; state <= 126; state++) {
        context_of_preCtxState[state] =
            state <= 63 ? make_context(63 - state, 0) : make_context(state - 64, 1);
    }
}

void initialise_contexts(Context *contexts, int count, const int8_t *m_n, int qp) {
    qp = clip3(0, 51, qp);
    for (int i = 0; i < count; i++) {
        contexts[i] =
            context_of_preCtxState[clip3(1, 126, (m_n[2 * i] * qp >> 4) + m_n[2 * i + 1])];
    }
}
