/* Which frames are marked as references (8.2.5). */
#ifndef MBSTATS_H264_MARKING_H
#define MBSTATS_H264_MARKING_H

#include "slice_header.h"

/* 8.2.5.2. Returns how many values of frame_num were skipped. */
int fill_frame_num_gap(Marking *marking, const ParameterFields *fields, int frame_num);

/* Marks the picture that `header` belongs to, once it is complete. */
void mark_picture(Marking *marking, const ParameterFields *fields, const SliceHeader *header,
                  FrameId id, const int32_t poc[2]);

/* 8.2.4.1 */
int frame_num_wrap(const MarkedFrame *frame, const ParameterFields *fields, int frame_num);

/* The place in `frames` of the picture with this PicNum or LongTermPicNum, or -1. `*structure`
 * receives the fields that the number names. */
int find_marked(const Marking *marking, const ParameterFields *fields, const SliceHeader *header,
                bool long_term, int pic_num, int *structure);

static inline int current_pic_num(const SliceHeader *header) {
    return header->coding.structure == BOTH_FIELDS ? header->frame_num : 2 * header->frame_num + 1;
}

#endif
