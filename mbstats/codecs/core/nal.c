#include "nal.h"

/* The first 00 00 `last` in [from, end), or `end`. The C library's memchr is vectorised on every
 * platform, and `last` is one byte in 256 of coded data. */
static const uint8_t *find_marker(const uint8_t *from, const uint8_t *end, uint8_t last) {
    while (end - from >= 3) {
        const uint8_t *hit = memchr(from + 2, last, (size_t)(end - from - 2));
        if (hit == NULL) {
            break;
        }
        if (hit[-1] == 0 && hit[-2] == 0) {
            return hit - 2;
        }
        from = hit + 1;
    }
    return end;
}

static size_t read_length(const uint8_t *bytes, int length_size) {
    size_t length = 0;
    for (int i = 0; i < length_size; i++) {
        length = length << 8 | bytes[i];
    }
    return length;
}

static bool begins_with_start_code(const uint8_t *bytes, size_t size) {
    return size >= 4 && (read_length(bytes, 3) == 1 || read_length(bytes, 4) == 1);
}

static bool lengths_fill(const uint8_t *bytes, size_t size, int length_size) {
    size_t at = 0;
    while (size - at > (size_t)length_size) {
        size_t length = read_length(bytes + at, length_size);
        at += (size_t)length_size;
        if (length > size - at) {
            return false;
        }
        at += length;
    }
    return true;
}

NalScanner scan_nals(const uint8_t *packet, size_t size, int length_size) {
    /* 00 00 01 xx is also the length of a unit of 256 to 511 bytes, which may be cut short. */
    if (length_size > 0 && begins_with_start_code(packet, size) &&
        !lengths_fill(packet, size, length_size)) {
        length_size = 0;
    }
    const uint8_t *end = packet + size;
    return (NalScanner){packet, end, length_size, length_size > 0 ? packet : end, false};
}

static Nal next_after_start_code(NalScanner *scanner) {
    const uint8_t *end = scanner->stretch_end;
    const uint8_t *code = find_marker(scanner->next, end, 1);
    const uint8_t *first = code == end ? end : code + 3;
    scanner->next = find_marker(first, end, 1);
    return (Nal){first, (size_t)(scanner->next - first)};
}

static Nal next_after_length(NalScanner *scanner) {
    size_t left = (size_t)(scanner->end - scanner->next);
    if (left <= (size_t)scanner->length_size) {
        scanner->next = scanner->end;
        return (Nal){scanner->end, 0};
    }
    size_t length = read_length(scanner->next, scanner->length_size);
    const uint8_t *first = scanner->next + scanner->length_size;
    left -= (size_t)scanner->length_size;
    scanner->is_cut_short = length > left;
    scanner->stretch_end = first + (length < left ? length : left);
    /* Some muxers put several units with start codes under one length. */
    scanner->next = find_marker(first, scanner->stretch_end, 1);
    return (Nal){first, (size_t)(scanner->next - first)};
}

bool next_nal(NalScanner *scanner, Nal *nal) {
    while (scanner->next < scanner->end) {
        bool in_stretch = scanner->next < scanner->stretch_end;
        *nal = in_stretch ? next_after_start_code(scanner) : next_after_length(scanner);
        while (nal->size > 0 && nal->data[nal->size - 1] == 0) {
            nal->size--;
        }
        if (nal->size > 0) {
            return true;
        }
    }
    return false;
}

bool has_zeroed_stretch(Nal nal) {
    for (size_t at = 0; at + 8 <= nal.size; at += 32) {
        if (load_big_endian(nal.data + at) == 0) {
            return true;
        }
    }
    return false;
}

BitReader unescape(Nal nal, size_t limit, uint8_t *rbsp) {
    const uint8_t *from = nal.data + 1;
    const uint8_t *end = from + (nal.size - 1 < limit ? nal.size - 1 : limit);
    size_t size = 0;
    while (from < end) {
        const uint8_t *marker = find_marker(from, end, 3);
        size_t plain = (size_t)(marker - from) + (marker == end ? 0 : 2);
        memcpy(rbsp + size, from, plain);
        size += plain;
        from = marker == end ? end : marker + 3;
    }
    memset(rbsp + size, 0, READ_PADDING);
    return (BitReader){rbsp, size, 0};
}

size_t escaped_size(Nal nal, size_t size) {
    const uint8_t *end = nal.data + nal.size;
    size_t escaped = 1 + size;
    for (const uint8_t *at = find_marker(nal.data + 1, end, 3);
         at < end && (size_t)(at - nal.data) + 2 < escaped; at = find_marker(at + 3, end, 3)) {
        escaped++;
    }
    return escaped;
}
