/* The scan orders (6.5.3 to 6.5.5), and the contexts of sig_coeff_flag along them (9.3.4.2.5). */
#ifndef MBSTATS_HEVC_SCANS_H
#define MBSTATS_HEVC_SCANS_H

#include "core/common.h"

/* scanIdx */
enum {
    SCAN_DIAGONAL,
    SCAN_HORIZONTAL,
    SCAN_VERTICAL
};

/* A place is 8 * y + x. */
typedef struct {
    uint8_t place[64];    /* by scan position */
    uint8_t position[64]; /* by place */
} Scan;

/* Rows of sigCtx beyond the four of prevCsbf. */
enum {
    SIG_4x4_BLOCK = 4,
    SIG_ONE_CONTEXT,
    SIG_ROWS
};

extern Scan hevc_scans[4][3];                /* [log2BlockSize][scanIdx] */
extern uint8_t hevc_sigCtx[3][SIG_ROWS][16]; /* [scanIdx][row][scan position] */

void hevc_prepare_scans(void);

#endif
