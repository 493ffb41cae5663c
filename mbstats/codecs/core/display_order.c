#include "display_order.h"

static void tell_number(Frame *frame, FrameId id) {
    for (int i = 1; i < frame->source_count; i++) {
        if (frame->sources[i].index == id.index) {
            frame->sources[i].number = id.number;
        }
    }
}

/* `arriving` is a frame that is not queued yet, or NULL. */
static void spread_number(DisplayOrder *order, Marking *marking, Frame *arriving, FrameId id) {
    for (int i = 0; i < marking->count; i++) {
        if (marking->frames[i].id.index == id.index) {
            marking->frames[i].id.number = id.number;
        }
    }
    for (int i = 0; i < order->unnumbered_count; i++) {
        tell_number(order->unnumbered[i], id);
    }
    size_t first = order->numbered_count > MAX_WAITING ? order->numbered_count - MAX_WAITING : 0;
    for (size_t i = first > order->numbered_start ? first : order->numbered_start;
         i < order->numbered_count; i++) {
        tell_number(order->numbered[i], id);
    }
    if (arriving != NULL) {
        tell_number(arriving, id);
    }
}

static bool number_first_frame(DisplayOrder *order, Marking *marking, Frame *arriving) {
    Frame **numbered = grow(order->numbered, &order->numbered_capacity, order->numbered_count + 1,
                            sizeof(Frame *));
    if (numbered == NULL) {
        return false;
    }
    Frame *frame = order->unnumbered[0];
    order->numbered = numbered;
    numbered[order->numbered_count++] = frame;
    order->unnumbered_count--;
    memmove(order->unnumbered, order->unnumbered + 1,
            (size_t)order->unnumbered_count * sizeof(Frame *));

    FrameHeader *header = &frame->header;
    header->dts = order->dts[0];
    memmove(order->dts, order->dts + 1, (size_t)order->unnumbered_count * sizeof(int64_t));
    order->recovered |= !header->unrecovered;
    header->unrecovered = !order->recovered;
    header->id.number = header->unrecovered || header->discarded ? NO_FRAME : order->next_number++;
    order->has_last_poc = true;
    order->last_poc = header->poc;
    spread_number(order, marking, arriving, header->id);
    return true;
}

static bool drain(DisplayOrder *order, Marking *marking, Frame *arriving) {
    while (order->unnumbered_count > 0) {
        if (!number_first_frame(order, marking, arriving)) {
            return false;
        }
    }
    order->has_last_poc = false;
    return true;
}

bool number_all_frames(DisplayOrder *order, Marking *marking) {
    return drain(order, marking, NULL);
}

/* Counts that fall back or come again without an IDR picture mean a splice or a loss. */
static bool breaks_order(const DisplayOrder *order, const FrameHeader *header) {
    bool is_entry = header->type == SLICE_I && header->recovery_frame_cnt >= 0;
    if (is_entry && order->unnumbered_count > 0 &&
        header->poc <= order->unnumbered[order->unnumbered_count - 1]->header.poc) {
        return true;
    }
    for (int i = 0; i < order->unnumbered_count; i++) {
        if (order->unnumbered[i]->header.poc == header->poc) {
            return true;
        }
    }
    return order->has_last_poc && header->poc < order->last_poc;
}

bool queue_frame(DisplayOrder *order, Marking *marking, Frame *frame, bool restarts) {
    bool is_full = order->unnumbered_count > REORDER_DEPTH;
    if (is_full ||
        ((restarts || breaks_order(order, &frame->header)) && !drain(order, marking, frame))) {
        free_frame(frame);
        return false;
    }
    int at = order->unnumbered_count++;
    order->dts[at] = frame->header.dts;
    for (; at > 0 && order->unnumbered[at - 1]->header.poc > frame->header.poc; at--) {
        order->unnumbered[at] = order->unnumbered[at - 1];
    }
    order->unnumbered[at] = frame;
    return order->unnumbered_count <= REORDER_DEPTH || number_first_frame(order, marking, NULL);
}

static void measure_distances(Frame *frame) {
    FrameHeader *header = &frame->header;
    for (int i = 1; i < frame->source_count; i++) {
        int64_t distance = distance_to(frame, i);
        int side = distance > 0;
        int length = clip3(0, INT32_MAX, llabs(distance));
        if (length > 0) {
            header->farthest[side] = maximum(header->farthest[side], length);
            header->nearest[side] =
                header->nearest[side] == 0 ? length : minimum(header->nearest[side], length);
        }
    }
}

Frame *take_frame(DisplayOrder *order) {
    size_t waiting = order->numbered_count - order->numbered_start;
    if (waiting == 0) {
        return NULL;
    }
    Frame *frame = order->numbered[order->numbered_start];
    for (int i = 1; i < frame->source_count; i++) {
        if (frame->sources[i].number == UNNUMBERED) {
            if (waiting < MAX_WAITING && order->unnumbered_count > 0) {
                return NULL;
            }
            frame->sources[i].number = NO_FRAME;
        }
    }
    if (++order->numbered_start >= waiting) {
        memmove(order->numbered, order->numbered + order->numbered_start,
                (waiting - 1) * sizeof(Frame *));
        order->numbered_start = 0;
        order->numbered_count = waiting - 1;
    }
    measure_distances(frame);
    return frame;
}

void free_display_order(DisplayOrder *order) {
    for (int i = 0; i < order->unnumbered_count; i++) {
        free_frame(order->unnumbered[i]);
    }
    for (size_t i = order->numbered_start; i < order->numbered_count; i++) {
        free_frame(order->numbered[i]);
    }
    free(order->numbered);
}
