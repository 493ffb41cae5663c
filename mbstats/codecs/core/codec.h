/* What the shared core asks of a codec. */
#ifndef MBSTATS_CODEC_H
#define MBSTATS_CODEC_H

#include "flow.h"
#include "parse.h"
#include "sequence.h"

#define MAX_HEADER_FIELDS 24

typedef enum {
    UNIT_GARBAGE,
    UNIT_IGNORED,
    UNIT_PARAMETER_SET,
    UNIT_MESSAGES, /* the codec's to read, though no slice */
    UNIT_SLICE
} UnitKind;

typedef struct {
    const char *name; /* NULL after the last */
    int value;
} NamedValue;

struct Codec {
    const char *name;
    size_t fields_size; /* of its ParameterFields */
    size_t sequence_size;
    size_t parser_size;
    bool has_coding_units; /* it fills MacroblockUnits */
    /* Call once, after prepare_cabac_tables() and before any thread parses. */
    void (*prepare_tables)(void);
    /* False where a value could make the core read out of bounds. */
    bool (*parameters_are_safe)(const Parameters *parameters);

    UnitKind (*kind_of)(Nal nal);
    SequenceStatus (*push_messages)(Sequence *sequence, Nal nal);
    SequenceStatus (*push_slice)(Sequence *sequence, Nal nal, Packet *packet);
    /* Ends the frame that is being assembled, if there is one. */
    SequenceStatus (*close_frame)(Sequence *sequence);
    /* Reads a slice header with the sets now stored. Leaves `fields` alone where it cannot. */
    SequenceStatus (*describe_slice)(Sequence *sequence, Nal nal, NamedValue *fields);

    /* The arrays and the report start out zeroed. Returns false when memory runs out. */
    bool (*parse_frame)(Workspace *workspace, const Motion *motion, Limit limit,
                        ParseReport *report);
    /* The vector pass. `earlier` have been through it, and may hold the co-located frames. */
    void (*derive_vectors)(const Motion *motion, const Motion *earlier, size_t earlier_count);
    /* The place in Frame.sources of the slice's co-located frame; 0 where it needs none. */
    int (*colocated_source)(const Frame *frame, const Slice *slice);
    /* Writes a row for each vector, unless `rows` is NULL. Returns how many there are. */
    size_t (*list_vectors)(const Motion *motion, VectorRow *rows);
};

extern const Codec H264;
extern const Codec HEVC;

#endif
