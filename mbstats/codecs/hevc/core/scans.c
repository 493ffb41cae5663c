#include "scans.h"

#include "tables.h"

Scan hevc_scans[4][3];
uint8_t hevc_sigCtx[3][SIG_ROWS][16];

static void put(Scan *scan, int position, int x, int y) {
    scan->place[position] = (uint8_t)(8 * y + x);
    scan->position[8 * y + x] = (uint8_t)position;
}

static void prepare_scans_of(Scan scans[3], int size) {
    int position = 0;
    for (int diagonal = 0; diagonal < 2 * size - 1; diagonal++) {
        for (int x = maximum(0, diagonal - size + 1); x <= minimum(diagonal, size - 1); x++) {
            put(&scans[SCAN_DIAGONAL], position++, x, diagonal - x);
        }
    }
    for (int i = 0; i < size * size; i++) {
        put(&scans[SCAN_HORIZONTAL], i, i % size, i / size);
        put(&scans[SCAN_VERTICAL], i, i / size, i % size);
    }
}

void hevc_prepare_scans(void) {
    for (int log2_size = 0; log2_size < 4; log2_size++) {
        prepare_scans_of(hevc_scans[log2_size], 1 << log2_size);
    }
    for (int scanIdx = 0; scanIdx < 3; scanIdx++) {
        for (int n = 0; n < 16; n++) {
            int place = hevc_scans[2][scanIdx].place[n];
            int raster = place / 8 * 4 + place % 8;
            for (int prevCsbf = 0; prevCsbf < 4; prevCsbf++) {
                hevc_sigCtx[scanIdx][prevCsbf][n] = hevc_sigCtx_by_place[prevCsbf][raster];
            }
            hevc_sigCtx[scanIdx][SIG_4x4_BLOCK][n] = hevc_ctxIdxMap[raster];
        }
    }
}
