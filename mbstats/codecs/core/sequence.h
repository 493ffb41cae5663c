/* The serial part of the core: packets in, frames with their reference lists out. */
#ifndef MBSTATS_SEQUENCE_H
#define MBSTATS_SEQUENCE_H

#include "display_order.h"

/* Most slice headers fit in the first; the second holds 64 weights and every operation. */
#define USUAL_HEADER_BYTES 96
#define MAX_HEADER_BYTES 4096
/* No more than the host reads before it settles on an engine. */
#define OPENING_FRAMES 32

typedef enum {
    SEQUENCE_OK,
    SEQUENCE_HOST_FAILED,
    SEQUENCE_NO_MEMORY,
    SEQUENCE_FRAME_TOO_LARGE,
    SEQUENCE_TOO_MANY_SLICES,
    SEQUENCE_TOO_MANY_PARAMETERS,
    SEQUENCE_DECLINED,
} SequenceStatus;

/* The host reads parameter sets and user data. Its functions return false when they fail. */
typedef struct {
    void *context;
    /* Sets `*changed` where the unit replaces a parameter set with a different one. */
    bool (*store)(void *context, Nal nal, bool *changed);
    /* Leaves `*parameters` NULL where the sets are missing or unreadable. */
    bool (*activate)(void *context, const Codec *codec, int pic_parameter_set_id,
                     Parameters **parameters);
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

/* Each codec's own state begins with this. */
typedef struct {
    const Codec *codec;
    Host host;
    SequenceStatus status; /* the first failure, after which nothing more is read */
    const char *declined;  /* the feature, where that is the status */
    Parameters *active[256];
    Marking marking;
    DisplayOrder display_order;
    Frame *frame;        /* being assembled, or NULL */
    bool frame_restarts; /* all earlier frames are shown before it */
    int64_t frame_count;
    int64_t lost_slices; /* in all, whether or not a frame could take the blame */
    size_t loose_bytes;  /* read since the last slice */
    int packet_slices;   /* that the packet being read has added */
} Sequence;

/* NULL when memory runs out. Frames come out of `display_order`. */
Sequence *new_sequence(const Codec *codec, Host host);
SequenceStatus push_packet(Sequence *sequence, Packet packet);
SequenceStatus finish_sequence(Sequence *sequence);
void free_sequence(Sequence *sequence);

/* For the codecs. */

SequenceStatus pass_to_host(Sequence *sequence, Nal nal);
/* Fills `active[id]`, unless the sets are missing or unreadable. */
SequenceStatus activate_parameters(Sequence *sequence, int id);
SequenceStatus decline(Sequence *sequence, const char *feature);
/* Starts `frame`, with the packet's times. */
SequenceStatus open_frame(Sequence *sequence, Packet *packet);
SequenceStatus add_slice(Sequence *sequence, Nal nal, const SliceCoding *coding,
                         Parameters *parameters, const ReferenceList lists[2]);
void lose_slice(Sequence *sequence);
/* Hands `frame`, which is complete and marked, on to the display order. */
SequenceStatus queue_open_frame(Sequence *sequence);

#endif
