#include "sei.h"

#include "core/sei.h"

bool read_messages(BitReader bits, Messages *messages) {
    bool has_user_data = false;
    for (Message message; next_message(&bits, &message);) {
        if (message.type == SEI_RECOVERY_POINT) {
            messages->recovery_frame_cnt = read_ue_up_to(&message.payload, 65535);
            messages->has_recovery_point = !bits_overrun(&message.payload);
        } else if (message.type == SEI_PICTURE_TIMING) {
            messages->has_timing = true;
            for (int i = 0; i < TIMING_BYTES; i++) {
                messages->timing[i] = (uint8_t)read_bits(&message.payload, 8);
            }
        }
        has_user_data |= message.type == SEI_USER_DATA_UNREGISTERED;
    }
    return has_user_data;
}

int displayed_fields(const Messages *messages, const ParameterFields *fields) {
    static const uint8_t fields_of_pic_struct[16] = {2, 1, 1, 2, 2, 3, 3, 4, 6};
    if (!messages->has_timing || !fields->pic_struct_present_flag) {
        return 0;
    }
    BitReader bits = {messages->timing, TIMING_BYTES, (uint64_t)fields->pic_struct_offset};
    return fields_of_pic_struct[read_bits(&bits, 4)];
}
