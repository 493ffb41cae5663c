/* Parses the slices of one frame into a grid of macroblocks. Safe on any thread. */
#ifndef MBSTATS_PARSE_H
#define MBSTATS_PARSE_H

#include "frame.h"

/* One thread's scratch memory. Start with it zeroed. */
typedef struct {
    const Codec *codec;
    void *parser; /* that codec's */
    uint8_t *rbsp;
    size_t rbsp_capacity;
    uint8_t *tables; /* for the codec, where their size depends on the picture's */
    size_t tables_capacity;
    Macroblock *grid;
    size_t grid_capacity;
    MacroblockVectors *vectors;
    size_t vectors_capacity;
} Workspace;

/* Stop after `mbs` macroblocks, but go on a row at a time until `share` of the bytes are read. */
typedef struct {
    int mbs;
    float share;
} Limit;

typedef struct {
    int damaged_slices;
    int parsed_bytes;
    bool stopped; /* by the limit */
    int rows;     /* of the grid; all below them are unknown */
} ParseReport;

/* When to stop parsing a picture early: after `mbs` macroblocks, but go on a row at a time until
 * `bits` have been read. */
typedef struct {
    int mbs;
    int64_t bits;
} Allowance;

typedef enum {
    SLICE_COMPLETE,
    SLICE_STOPPED,
    SLICE_DAMAGED
} SliceOutcome;

/* Arrays for a caller that does not keep the macroblocks; NULL when memory runs out. */
Macroblock *scratch_grid(Workspace *workspace, const Frame *frame);
MacroblockVectors *scratch_vectors(Workspace *workspace, const Frame *frame);

/* `grid` and `vectors`, which may be NULL, each hold the frame's macroblocks. Those of a damaged
 * slice are left unknown. Returns false when memory runs out. */
bool parse_frame(Workspace *workspace, const Frame *frame, Limit limit, Macroblock *grid,
                 MacroblockVectors *vectors, ParseReport *report);
void free_workspace(Workspace *workspace);

/* For the codecs. */

/* Cleaning up after a damaged slice can take a pass over the frame. A hostile frame of 65,535 such
 * slices is given up on after this many passes. */
#define MAX_PASSES 64

bool reserve_tables(Workspace *workspace, size_t size);
/* Each field of a frame gets half of the macroblocks, and the share of its own bytes. */
Allowance allow(const Frame *frame, int structure, Limit limit);
/* Leaves the macroblocks of a slice, numbered from 1, unknown. */
void erase_slice(const Motion *motion, int slice);
/* Whether this processor runs the twins that are compiled for BMI2. */
bool prefers_bmi2(void);

#endif
