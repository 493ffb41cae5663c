/* The serial part of the core: packets in, frames with their reference lists out. */
#ifndef MBSTATS_SEQUENCE_H
#define MBSTATS_SEQUENCE_H

#include "display_order.h"
#include "picture_order.h"
#include "sei.h"

typedef enum {
    SEQUENCE_OK,
    SEQUENCE_HOST_FAILED,
    SEQUENCE_NO_MEMORY,
    SEQUENCE_FRAME_TOO_LARGE,
    SEQUENCE_TOO_MANY_SLICES,
    SEQUENCE_TOO_MANY_PARAMETERS,
    SEQUENCE_SWITCHING_SLICES,
    SEQUENCE_DATA_PARTITIONING,
    SEQUENCE_SEPARATE_COLOUR_PLANES,
} SequenceStatus;

/* The host reads parameter sets and user data. Its functions return false when they fail. */
typedef struct {
    void *context;
    /* Sets `*changed` where the unit replaces a parameter set with a different one. */
    bool (*store)(void *context, Nal nal, bool *changed);
    /* Leaves `*parameters` NULL where the sets are missing or unreadable. */
    bool (*activate)(void *context, int pic_parameter_set_id, Parameters **parameters);
} Host;

typedef struct {
    const uint8_t *data;
    size_t size;
    int length_size;
    int64_t pts;
    int64_t dts;
    int64_t duration;
    bool discarded;
} Packet;

typedef struct {
    Host host;
    SequenceStatus status; /* the first failure, after which nothing more is read */
    Parameters *active[256];
    Messages messages; /* for the next picture */
    PictureOrder picture_order;
    Marking marking;
    DisplayOrder display_order;
    Frame *frame;         /* being assembled, or NULL */
    SliceHeader picture;  /* the first slice of its latest picture */
    bool picture_is_open; /* that picture has not been marked yet */
    bool frame_restarts;  /* it is an IDR frame, or resets the memory */
    int64_t frame_count;
    int64_t lost_slices; /* in all, whether or not a frame could take the blame */
    size_t loose_bytes;  /* read since the last slice */
    bool recovering;     /* a recovery point has been seen */
    int recovery_frame_num;
    bool has_seen_idr;
    int packet_slices; /* that the packet being read has added */
} Sequence;

/* Start with a zeroed Sequence that has its host set. Frames come out of `display_order`. */
SequenceStatus push_packet(Sequence *sequence, Packet packet);
SequenceStatus finish_sequence(Sequence *sequence);

/* Reads a slice header with the sets now stored. Leaves `*parameters` NULL where it cannot. */
SequenceStatus read_slice_header(Sequence *sequence, Nal nal, SliceHeader *header,
                                 Parameters **parameters);

void free_sequence(Sequence *sequence);

#endif
