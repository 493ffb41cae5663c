#include "reference_lists.h"

#include "picture_order.h"

/* Places in Marking.frames, in ascending order of their keys. */
typedef struct {
    int places[MAX_REFERENCE_FRAMES + 1];
    int64_t keys[MAX_REFERENCE_FRAMES + 1];
    int count;
} Ranking;

static void rank(Ranking *ranking, int place, int64_t key) {
    int at = ranking->count++;
    for (; at > 0 && ranking->keys[at - 1] > key; at--) {
        ranking->keys[at] = ranking->keys[at - 1];
        ranking->places[at] = ranking->places[at - 1];
    }
    ranking->keys[at] = key;
    ranking->places[at] = place;
}

/* 8.2.4.2.3 and 8.2.4.2.4: the list's own side first, and the nearest first on each side. */
static int64_t key_in_b_list(const MarkedFrame *frame, int32_t poc, int list) {
    int64_t distance = (int64_t)order_of(frame->short_term, frame->poc) - poc;
    bool other_side = (distance > 0) != (list == 1) || frame->id.index == NO_FRAME;
    return llabs(distance) + (other_side ? INT64_C(1) << 40 : 0);
}

/* Appends the ranked frames, or their fields in alternating parity (8.2.4.2.5). */
static void append_ranked(const Marking *marking, const Ranking *ranking, int structure,
                          bool long_term, ReferenceList *list) {
    int next[2] = {0, 0};
    int turns = structure == BOTH_FIELDS ? 1 : 2;
    for (int round = 0; round < ranking->count; round++) {
        for (int turn = 0; turn < turns; turn++) {
            int wanted = turn == 0 ? structure : structure ^ BOTH_FIELDS;
            while (next[turn] < ranking->count) {
                int place = ranking->places[next[turn]++];
                const MarkedFrame *frame = &marking->frames[place];
                if (((long_term ? frame->long_term : frame->short_term) & wanted) == wanted) {
                    list->entries[list->length++] = (ListEntry){place, wanted, long_term};
                    break;
                }
            }
        }
    }
}

/* 8.2.4.2 */
static void initialise_list(const Marking *marking, const ParameterFields *fields,
                            const SliceHeader *header, int32_t poc, int which,
                            ReferenceList *list) {
    Ranking short_term = {.count = 0};
    Ranking long_term = {.count = 0};
    for (int place = 0; place < marking->count; place++) {
        const MarkedFrame *frame = &marking->frames[place];
        if (frame->short_term) {
            rank(&short_term, place,
                 header->coding.slice_type == SLICE_B
                     ? key_in_b_list(frame, poc, which)
                     : -frame_num_wrap(frame, fields, header->frame_num));
        }
        if (frame->long_term) {
            rank(&long_term, place, frame->long_term_frame_idx);
        }
    }
    list->length = 0;
    append_ranked(marking, &short_term, header->coding.structure, false, list);
    append_ranked(marking, &long_term, header->coding.structure, true, list);
}

static bool same_entry(ListEntry a, ListEntry b) {
    return a.place == b.place && a.structure == b.structure && a.long_term == b.long_term;
}

static bool same_list(const ReferenceList *a, const ReferenceList *b) {
    bool same = a->length == b->length;
    for (int i = 0; same && i < a->length; i++) {
        same = same_entry(a->entries[i], b->entries[i]);
    }
    return same;
}

/* Puts `entry` at `at`, and shifts the rest as far as the place where the same picture stood. */
static void insert_entry(ReferenceList *list, int at, ListEntry entry) {
    int last = at;
    while (last < list->length - 1 && !same_entry(list->entries[last], entry)) {
        last++;
    }
    memmove(&list->entries[at + 1], &list->entries[at], (size_t)(last - at) * sizeof(ListEntry));
    list->entries[at] = entry;
}

/* 8.2.4.3 */
static void modify_list(const Marking *marking, const ParameterFields *fields,
                        const SliceHeader *header, int which, ReferenceList *list) {
    int MaxPicNum = 1 << (fields->log2_max_frame_num + (header->coding.structure != BOTH_FIELDS));
    int CurrPicNum = current_pic_num(header);
    int picNumPred = CurrPicNum;
    for (int i = 0; i < header->modification_count[which]; i++) {
        ListModification step = header->modifications[which][i];
        ListEntry entry = {.long_term = step.modification_of_pic_nums_idc == 2};
        int pic_num = step.value;
        if (!entry.long_term) {
            picNumPred += step.modification_of_pic_nums_idc ? step.value + 1 : -(step.value + 1);
            picNumPred &= MaxPicNum - 1;
            pic_num = picNumPred - (picNumPred > CurrPicNum ? MaxPicNum : 0);
        }
        entry.place =
            find_marked(marking, fields, header, entry.long_term, pic_num, &entry.structure);
        insert_entry(list, i, entry);
    }
}

void build_reference_lists(const Marking *marking, const ParameterFields *fields,
                           const SliceHeader *header, int32_t poc, ReferenceList lists[2]) {
    const int32_t *active = header->coding.num_ref_idx_active;
    for (int which = 0; which < 2; which++) {
        lists[which].length = 0;
        if (active[which] > 0) {
            initialise_list(marking, fields, header, poc, which, &lists[which]);
        }
    }
    if (lists[1].length > 1 && same_list(&lists[0], &lists[1])) {
        lists[1].entries[0] = lists[0].entries[1];
        lists[1].entries[1] = lists[0].entries[0];
    }
    for (int which = 0; which < 2; which++) {
        ReferenceList *list = &lists[which];
        for (int i = list->length; i < active[which]; i++) {
            list->entries[i] = (ListEntry){-1, header->coding.structure, false};
        }
        list->length = active[which];
        modify_list(marking, fields, header, which, list);
    }
}
