/* How alike the coarse maps of neighbouring pictures are, and where their costly cells lie. */
#ifndef MBSTATS_MAP_CORRELATION_H
#define MBSTATS_MAP_CORRELATION_H

#include "summary.h"

#define SAME_TYPE_REACH 24  /* frames back in which a picture of the same type is looked for */
#define I_PICTURE_REACH 640 /* the same for an I picture */
#define SIDE_FRAMES 6       /* that are averaged on each side of a gap */
#define CORRELATION_COUNT 41
#define BAND_COUNT (MAP_COLUMNS + MAP_ROWS)

/* Consecutive frames in display order. */
typedef struct {
    const FrameMaps *maps;
    const int32_t *map_rows;
    const uint8_t *types;
    int count;
} MapRun;

/* Writes CORRELATION_COUNT measures of frame `at`, all 0 if it has no maps. Saved statistics hold
 * them, so their order and meaning stay. */
void correlate_maps(const MapRun *run, int at, float *measures);

/* Writes how far each column of cells, and then each row, stands out by its intra blocks and its
 * bits, as the edge of a wipe does. All are 0 in an I picture. */
void find_bands(const MapRun *run, int at, float *bands);

#endif
