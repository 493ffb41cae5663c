/* Picture order counts (8.2.1). */
#ifndef MBSTATS_H264_PICTURE_ORDER_H
#define MBSTATS_H264_PICTURE_ORDER_H

#include "slice_header.h"

/* Unsigned, so that a hostile stream wraps the counts and does not overflow them. */
typedef struct {
    uint32_t prevPicOrderCntMsb;
    uint32_t prevPicOrderCntLsb;
    uint32_t prevFrameNumOffset;
    int prevFrameNum;
} PictureOrder;

/* Sets the count of each field that the picture covers, and readies `order` for the next one. */
void derive_picture_order(PictureOrder *order, const ParameterFields *fields,
                          const SliceHeader *header, int32_t poc[2]);

/* Moves the count on, at its pace so far, over `lost` reference frames. Otherwise its low bits
 * would wrap the wrong way, and later frames would be shown before earlier ones. */
void pass_lost_frames(PictureOrder *order, const ParameterFields *fields, int lost);

/* What operation 5 does to the counts once the picture is decoded. */
void reset_picture_order(int structure, int32_t poc[2]);

#endif
