#include "picture_order.h"

/* Of the count, from one reference frame to the next: with no B picture, and with three. */
#define LEAST_STEP 2
#define MOST_STEP 8

/* 8.2.1.1 */
static uint32_t count_from_lsb(PictureOrder *order, const ParameterFields *fields,
                               const SliceHeader *header) {
    int64_t max_lsb = 1 << fields->log2_max_pic_order_cnt_lsb;
    int64_t step = (int64_t)header->pic_order_cnt_lsb - order->prevPicOrderCntLsb;
    uint32_t msb = order->prevPicOrderCntMsb;
    if (step <= -max_lsb / 2) {
        msb += (uint32_t)max_lsb;
    } else if (step > max_lsb / 2) {
        msb -= (uint32_t)max_lsb;
    }
    if (header->nal_ref_idc != 0) {
        order->prevPicOrderCntMsb = msb;
        order->prevPicOrderCntLsb = (uint32_t)header->pic_order_cnt_lsb;
    }
    return msb + (uint32_t)header->pic_order_cnt_lsb;
}

/* 8.2.1.2 */
static uint32_t count_from_cycle(const ParameterFields *fields, const SliceHeader *header,
                                 uint32_t absFrameNum) {
    uint32_t cycle = (uint32_t)fields->num_ref_frames_in_pic_order_cnt_cycle;
    uint32_t expected = (uint32_t)header->delta_pic_order_cnt[0];
    if (header->nal_ref_idc == 0) {
        expected += (uint32_t)fields->offset_for_non_ref_pic;
        absFrameNum -= absFrameNum > 0;
    }
    for (uint32_t i = 0; i < cycle && absFrameNum > 0; i++) {
        uint32_t times = (absFrameNum - 1) / cycle + (i <= (absFrameNum - 1) % cycle);
        expected += times * (uint32_t)fields->offset_for_ref_frame[i];
    }
    return expected;
}

void derive_picture_order(PictureOrder *order, const ParameterFields *fields,
                          const SliceHeader *header, int32_t poc[2]) {
    if (header->idr) {
        *order = (PictureOrder){0};
    }
    if (order->prevFrameNum > header->frame_num) {
        order->prevFrameNumOffset += 1u << fields->log2_max_frame_num;
    }
    order->prevFrameNum = header->frame_num;
    uint32_t absFrameNum = order->prevFrameNumOffset + (uint32_t)header->frame_num;
    uint32_t top;
    uint32_t to_bottom = 0;
    if (fields->pic_order_cnt_type == 0) {
        top = count_from_lsb(order, fields, header);
        to_bottom = (uint32_t)header->delta_pic_order_cnt_bottom;
    } else if (fields->pic_order_cnt_type == 1) {
        top = count_from_cycle(fields, header, absFrameNum);
        to_bottom = (uint32_t)fields->offset_for_top_to_bottom_field +
                    (uint32_t)header->delta_pic_order_cnt[1];
    } else { /* 8.2.1.3 */
        top = 2 * absFrameNum - (header->nal_ref_idc == 0);
    }
    int structure = header->coding.structure;
    if (structure & TOP_FIELD) {
        poc[0] = (int32_t)top;
    }
    if (structure & BOTTOM_FIELD) {
        poc[1] = (int32_t)(top + to_bottom);
    }
    if (header->resets_memory) {
        *order = (PictureOrder){0};
        if (structure == BOTH_FIELDS) {
            order->prevPicOrderCntLsb = top - (uint32_t)order_of(structure, poc);
        }
    }
}

void pass_lost_frames(PictureOrder *order, const ParameterFields *fields, int lost) {
    if (lost < 2 || fields->pic_order_cnt_type != 0) {
        return;
    }
    uint32_t count = order->prevPicOrderCntMsb + order->prevPicOrderCntLsb;
    int64_t references = (int64_t)order->prevFrameNumOffset + order->prevFrameNum;
    int64_t advance = references > 0 ? (int32_t)count * (int64_t)lost / references : 0;
    count += (uint32_t)clip3(LEAST_STEP * lost, MOST_STEP * lost, advance);
    order->prevPicOrderCntLsb = count & ((1u << fields->log2_max_pic_order_cnt_lsb) - 1);
    order->prevPicOrderCntMsb = count - order->prevPicOrderCntLsb;
}

void reset_picture_order(int structure, int32_t poc[2]) {
    uint32_t tempPicOrderCnt = (uint32_t)order_of(structure, poc);
    for (int parity = 0; parity < 2; parity++) {
        if (structure >> parity & 1) {
            poc[parity] = (int32_t)((uint32_t)poc[parity] - tempPicOrderCnt);
        }
    }
}
