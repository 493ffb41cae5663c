/* Walks the messages of an SEI unit, which both codecs frame and number alike. */
#ifndef MBSTATS_SEI_H
#define MBSTATS_SEI_H

#include "bits.h"

enum {
    SEI_PICTURE_TIMING = 1,
    SEI_USER_DATA_UNREGISTERED = 5,
    SEI_RECOVERY_POINT = 6,
};

typedef struct {
    uint64_t type;
    BitReader payload;
} Message;

static inline uint64_t read_extended_byte(BitReader *bits) {
    uint64_t value = 0;
    uint32_t byte;
    do {
        byte = read_bits(bits, 8);
        value += byte;
    } while (byte == 0xFF);
    return value;
}

static inline bool next_message(BitReader *bits, Message *message) {
    if (bits->position / 8 + 2 >= bits->size) {
        return false;
    }
    message->type = read_extended_byte(bits);
    uint64_t size = read_extended_byte(bits);
    message->payload = *bits;
    bits->position += 8 * size;
    return true;
}

#endif
