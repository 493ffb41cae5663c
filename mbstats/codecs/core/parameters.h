/* The parameter sets that a slice uses, as the host has read them. */
#ifndef MBSTATS_PARAMETERS_H
#define MBSTATS_PARAMETERS_H

#include "common.h"

typedef struct Codec Codec;

typedef struct {
    const uint8_t *data;
    size_t size;
} Bytes;

/* Shared by the slices that use it. Only the thread that feeds the sequence counts `users`. */
typedef struct {
    size_t users;
    size_t size;            /* of the next two */
    const uint8_t *map;     /* a table of the codec's own, whose size depends on the picture's */
    const uint8_t *annex_b; /* the NAL units, for a decoder */
    size_t annex_b_size;
    int32_t fields[]; /* the codec's ParameterFields */
} Parameters;

/* Copies its arguments. NULL where the codec finds them unsafe, or memory runs out. */
Parameters *new_parameters(const Codec *codec, Bytes fields, Bytes map, Bytes annex_b);
void release_parameters(Parameters *parameters);

static inline bool within(int32_t value, int32_t low, int32_t high) {
    return value >= low && value <= high;
}

#endif
