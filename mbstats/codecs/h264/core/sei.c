#include "sei.h"

enum {
    SEI_PICTURE_TIMING = 1,
    SEI_USER_DATA_UNREGISTERED = 5,
    SEI_RECOVERY_POINT = 6,
};

/* 7.3.2.3.1 */
static uint64_t read_extended_byte(BitReader *bits) {
    uint64_t value = 0;
    uint32_t byte;
    do {
        byte = read_bits(bits, 8);
        value += byte;
    } while (byte == 0xFF);
    return value;
}

bool read_messages(BitReader bits, Messages *messages) {
    bool has_user_data = false;
    while (bits.position / 8 + 2 < bits.size) {
        uint64_t type = read_extended_byte(&bits);
        uint64_t size = read_extended_byte(&bits);
        BitReader payload = bits;
        if (type == SEI_RECOVERY_POINT) {
            messages->recovery_frame_cnt = read_ue_up_to(&payload, 65535);
            messages->has_recovery_point = !bits_overrun(&payload);
        } else if (type == SEI_PICTURE_TIMING) {
            messages->has_timing = true;
            for (int i = 0; i < TIMING_BYTES; i++) {
                messages->timing[i] = (uint8_t)read_bits(&payload, 8);
            }
        }
        has_user_data |= type == SEI_USER_DATA_UNREGISTERED;
        bits.position += 8 * size;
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
