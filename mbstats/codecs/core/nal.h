/* Finding NAL units in a packet (Annex B, or ISO 14496-15 lengths) and unescaping them (7.4.1). */
#ifndef MBSTATS_NAL_H
#define MBSTATS_NAL_H

#include "bits.h"

typedef struct {
    const uint8_t *data; /* from the header byte on, still escaped */
    size_t size;         /* at least 1 */
} Nal;

typedef struct {
    const uint8_t *next;
    const uint8_t *end;
    int length_size;            /* 0 for start codes */
    const uint8_t *stretch_end; /* start codes are searched for up to here */
    bool is_cut_short;          /* a length reached past the end of the packet */
} NalScanner;

/* `length_size` is what the container declares; the bytes overrule it where they contradict it. */
NalScanner scan_nals(const uint8_t *packet, size_t size, int length_size);
bool next_nal(NalScanner *scanner, Nal *nal);

/* No unit may hold three zero bytes in a row (7.4.1), but a hole in a download does. This finds
 * any run of 39 or more, and reads a quarter of the bytes. */
bool has_zeroed_stretch(Nal nal);

/* Reads the payload of `nal`, cut to `limit` bytes. `rbsp` needs that and READ_PADDING of room. */
BitReader unescape(Nal nal, size_t limit, uint8_t *rbsp);

/* How many bytes of `nal` hold its first byte and the next `size` of what unescape() gives. */
size_t escaped_size(Nal nal, size_t size);

#endif
