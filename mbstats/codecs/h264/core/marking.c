#include "marking.h"

int frame_num_wrap(const MarkedFrame *frame, const ParameterFields *fields, int frame_num) {
    return frame->frame_num - (frame->frame_num > frame_num ? 1 << fields->log2_max_frame_num : 0);
}

int find_marked(const Marking *marking, const ParameterFields *fields, const SliceHeader *header,
                bool long_term, int pic_num, int *structure) {
    *structure = header->coding.structure;
    if (*structure != BOTH_FIELDS) {
        *structure ^= pic_num & 1 ? 0 : BOTH_FIELDS;
        pic_num = (pic_num - (pic_num & 1)) / 2;
    }
    for (int i = marking->count - 1; i >= 0; i--) {
        const MarkedFrame *frame = &marking->frames[i];
        int marked = long_term ? frame->long_term : frame->short_term;
        int number = long_term ? frame->long_term_frame_idx
                               : frame_num_wrap(frame, fields, header->frame_num);
        if ((marked & *structure) == *structure && number == pic_num) {
            return i;
        }
    }
    return -1;
}

static void drop_unmarked(Marking *marking) {
    int kept = 0;
    for (int i = 0; i < marking->count; i++) {
        if (marking->frames[i].short_term | marking->frames[i].long_term) {
            marking->frames[kept++] = marking->frames[i];
        }
    }
    marking->count = kept;
}

/* 8.2.5.3. `frames` is in decoding order, so the first short-term frame is the oldest. This also
 * makes room in a stream whose marking operations leave none. */
static void slide_window(Marking *marking, const ParameterFields *fields) {
    while (marking->count >= maximum(fields->max_num_ref_frames, 1)) {
        int oldest = 0;
        while (oldest < marking->count && !marking->frames[oldest].short_term) {
            oldest++;
        }
        MarkedFrame *frame = &marking->frames[oldest % marking->count];
        frame->short_term = 0;
        frame->long_term = 0;
        drop_unmarked(marking);
    }
}

int fill_frame_num_gap(Marking *marking, const ParameterFields *fields, int frame_num) {
    int mask = (1 << fields->log2_max_frame_num) - 1;
    if (frame_num == marking->PrevRefFrameNum) {
        return 0;
    }
    int skipped = (frame_num - marking->PrevRefFrameNum - 1) & mask;
    for (int back = minimum(skipped, MAX_REFERENCE_FRAMES); back > 0; back--) {
        slide_window(marking, fields);
        marking->PrevRefFrameNum = (frame_num - back) & mask;
        marking->frames[marking->count++] = (MarkedFrame){
            .id = {NO_FRAME, NO_FRAME, INT64_MAX},
            .poc = {INT32_MIN, INT32_MIN},
            .frame_num = marking->PrevRefFrameNum,
            .short_term = BOTH_FIELDS,
        };
    }
    return skipped;
}

/* Frees the long-term indices from `low` to `high`, except in the frame `spared`. */
static void free_long_term(Marking *marking, int low, int high, int64_t spared) {
    for (int i = 0; i < marking->count; i++) {
        MarkedFrame *frame = &marking->frames[i];
        if (frame->long_term_frame_idx >= low && frame->long_term_frame_idx <= high &&
            frame->id.index != spared) {
            frame->long_term = 0;
        }
    }
}

/* 8.2.5.4.1 to 8.2.5.4.3 */
static void remark_picture(Marking *marking, const ParameterFields *fields,
                           const SliceHeader *header, MarkingOperation step) {
    bool long_term = step.operation == 2;
    int pic_num = long_term ? step.pic_num : current_pic_num(header) - (step.pic_num + 1);
    int structure;
    int found = find_marked(marking, fields, header, long_term, pic_num, &structure);
    if (found < 0) {
        return;
    }
    MarkedFrame *frame = &marking->frames[found];
    *(long_term ? &frame->long_term : &frame->short_term) &= ~structure;
    if (step.operation == 3) {
        free_long_term(marking, step.index, step.index, frame->id.index);
        frame->long_term |= structure;
        frame->long_term_frame_idx = step.index;
    }
}

/* 8.2.5.4. Returns the long-term index given to the current picture, or -1. */
static int run_operations(Marking *marking, const ParameterFields *fields,
                          const SliceHeader *header, int64_t current) {
    int long_term_frame_idx = -1;
    for (int i = 0; i < header->marking_count; i++) {
        MarkingOperation step = header->markings[i];
        if (step.operation <= 3) {
            remark_picture(marking, fields, header, step);
        } else if (step.operation == 4) {
            free_long_term(marking, step.index, MAX_REFERENCE_FRAMES, INT64_MAX);
        } else if (step.operation == 5) {
            marking->count = 0;
        } else {
            free_long_term(marking, step.index, step.index, current);
            long_term_frame_idx = step.index;
        }
    }
    drop_unmarked(marking);
    return long_term_frame_idx;
}

void mark_picture(Marking *marking, const ParameterFields *fields, const SliceHeader *header,
                  FrameId id, const int32_t poc[2]) {
    int long_term_frame_idx = run_operations(marking, fields, header, id.index);
    if (header->long_term_reference_flag) {
        long_term_frame_idx = 0;
    }
    bool has_first_field =
        marking->count > 0 && marking->frames[marking->count - 1].id.index == id.index;
    if (!has_first_field) {
        slide_window(marking, fields);
        marking->frames[marking->count++] = (MarkedFrame){0};
    }
    MarkedFrame *frame = &marking->frames[marking->count - 1];
    frame->id = id;
    frame->poc[0] = poc[0];
    frame->poc[1] = poc[1];
    frame->frame_num = header->resets_memory ? 0 : header->frame_num;
    if (long_term_frame_idx >= 0) {
        frame->long_term |= header->coding.structure;
        frame->long_term_frame_idx = long_term_frame_idx;
    } else {
        frame->short_term |= header->coding.structure;
    }
    marking->PrevRefFrameNum = frame->frame_num;
}
