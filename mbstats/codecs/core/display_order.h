/* Puts frames in display order and numbers those that a player shows. */
#ifndef MBSTATS_DISPLAY_ORDER_H
#define MBSTATS_DISPLAY_ORDER_H

#include "frame.h"

/* No stream may reorder further than its largest picture buffer (A.3.1). */
#define REORDER_DEPTH 16
/* A numbered frame waits for the numbers of its references, but not for ever. */
#define MAX_WAITING 64

typedef struct {
    Frame *unnumbered[REORDER_DEPTH + 1]; /* by picture order count */
    int64_t dts[REORDER_DEPTH + 1];       /* theirs, in decoding order */
    int unnumbered_count;
    Frame **numbered; /* in display order, from `numbered_start` on */
    size_t numbered_start;
    size_t numbered_count;
    size_t numbered_capacity;
    int64_t next_number;
    bool has_last_poc;
    int32_t last_poc; /* of the frame numbered last */
    bool recovered;   /* a frame has been shown, so all that follow it are */
} DisplayOrder;

/* Takes the frame, even when it returns false for lack of memory. `restarts` says that all
 * earlier frames are shown before it. Numbers are passed on to the frames in `marking`. */
bool queue_frame(DisplayOrder *order, Marking *marking, Frame *frame, bool restarts);
bool number_all_frames(DisplayOrder *order, Marking *marking);

/* The next frame whose references are numbered too, or NULL. The caller owns it. */
Frame *take_frame(DisplayOrder *order);
void free_display_order(DisplayOrder *order);

#endif
