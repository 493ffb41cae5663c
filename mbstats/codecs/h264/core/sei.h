/* The few supplemental messages (Annex D) that bear on every picture. */
#ifndef MBSTATS_H264_SEI_H
#define MBSTATS_H264_SEI_H

#include "parameters.h"
#include "core/bits.h"

#define TIMING_BYTES 9 /* two delays of up to 32 bits, and pic_struct */

typedef struct {
    bool has_recovery_point;
    int recovery_frame_cnt;
    bool has_timing;
    uint8_t timing[TIMING_BYTES + READ_PADDING]; /* its layout depends on the slice that follows */
} Messages;

/* Returns whether the unit holds unregistered user data, where encoders give their name. */
bool read_messages(BitReader bits, Messages *messages);

/* How many field periods the frame is shown for (Table D-1); 0 where the stream does not say. */
int displayed_fields(const Messages *messages, const ParameterFields *fields);

#endif
