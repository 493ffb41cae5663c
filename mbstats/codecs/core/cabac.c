#include "cabac.h"

#include "tables.h"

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

void initialise_contexts(Context *contexts, int count, int cabac_init_idc, int qp) {
    const int8_t *m_n = cabac_init_m_n[cabac_init_idc];
    qp = clip3(0, 51, qp);
    for (int i = 0; i < count; i++) {
        contexts[i] =
            context_of_preCtxState[clip3(1, 126, (m_n[2 * i] * qp >> 4) + m_n[2 * i + 1])];
    }
}
