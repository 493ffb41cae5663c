#include "reference_sets.h"

/* Counts are reckoned unsigned, so that a hostile stream wraps them and does not overflow them. */
int32_t hevc_picture_order(const ParameterFields *fields, const SliceHeader *header,
                           int32_t previous) {
    int MaxPicOrderCntLsb = 1 << fields->log2_max_pic_order_cnt_lsb;
    int step = header->slice_pic_order_cnt_lsb - (previous & (MaxPicOrderCntLsb - 1));
    if (step <= -MaxPicOrderCntLsb / 2) {
        step += MaxPicOrderCntLsb;
    } else if (step > MaxPicOrderCntLsb / 2) {
        step -= MaxPicOrderCntLsb;
    }
    return (int32_t)((uint32_t)previous + (uint32_t)step);
}

typedef struct {
    uint32_t poc;
    uint32_t mask; /* the bits of the count that are stated */
    bool long_term;
    bool used;
} Wanted;

static const MarkedFrame *find_picture(const Marking *marking, Wanted wanted) {
    for (int i = 0; i < marking->count; i++) {
        const MarkedFrame *frame = &marking->frames[i];
        if (((uint32_t)frame->poc[0] & wanted.mask) == wanted.poc) {
            return frame;
        }
    }
    return NULL;
}

static void keep_picture(const Marking *old, Wanted wanted, Marking *marking, CurrentSet *set) {
    const MarkedFrame *found = find_picture(old, wanted);
    if (wanted.used) {
        set->entries[set->count++] = (ListEntry){marking->count, BOTH_FIELDS, wanted.long_term};
        set->missing += found == NULL;
    }
    if (found != NULL) {
        marking->frames[marking->count++] = *found;
    } else if (wanted.used) {
        marking->frames[marking->count++] = (MarkedFrame){
            .id = {NO_FRAME, NO_FRAME, INT64_MAX},
            .poc = {(int32_t)wanted.poc, (int32_t)wanted.poc},
        };
    }
}

/* (8-5) */
static Wanted long_term_picture(const ParameterFields *fields, const LongTermPicture *picture,
                                int32_t poc) {
    uint32_t MaxPicOrderCntLsb = 1u << fields->log2_max_pic_order_cnt_lsb;
    Wanted wanted = {picture->PocLsbLt, MaxPicOrderCntLsb - 1, true, picture->used};
    if (picture->delta_poc_msb_present_flag) {
        wanted.poc +=
            ((uint32_t)poc & ~wanted.mask) - picture->DeltaPocMsbCycleLt * MaxPicOrderCntLsb;
        wanted.mask = UINT32_MAX;
    }
    return wanted;
}

CurrentSet hevc_apply_reference_set(Marking *marking, const ParameterFields *fields,
                                    const SliceHeader *header, int32_t poc) {
    const Marking old = *marking;
    CurrentSet set = {.count = 0};
    marking->count = 0;
    for (int i = 0; i < header->short_term.count; i++) {
        int delta = header->short_term.delta_poc[i];
        Wanted wanted = {(uint32_t)poc + (uint32_t)delta, UINT32_MAX, false,
                         header->short_term.used[i]};
        keep_picture(&old, wanted, marking, &set);
        set.before += wanted.used && delta < 0;
    }
    set.after = set.count - set.before;
    for (int i = 0; i < header->long_term_count; i++) {
        keep_picture(&old, long_term_picture(fields, &header->long_term[i], poc), marking, &set);
    }
    return set;
}

void hevc_build_lists(const CurrentSet *set, const SliceHeader *header, ReferenceList lists[2]) {
    int short_term = set->before + set->after;
    for (int list = 0; list < 2; list++) {
        lists[list].length = header->coding.num_ref_idx_active[list];
        for (int i = 0; i < lists[list].length; i++) {
            int entry = header->list_entry[list][i];
            if (list == 1 && entry < short_term) { /* it opens with the pictures that come after */
                entry = (entry + set->before) % short_term;
            }
            lists[list].entries[i] = set->entries[entry];
        }
    }
}
