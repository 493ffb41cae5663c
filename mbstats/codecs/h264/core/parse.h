/* Parses the slices of one frame into a grid of macroblocks. Safe on any thread. */
#ifndef MBSTATS_PARSE_H
#define MBSTATS_PARSE_H

#include "parser.h"

/* One thread's scratch memory. Start with it zeroed. */
typedef struct {
    Parser parser;
    uint8_t *rbsp;
    size_t rbsp_capacity;
    uint8_t *groups;
    size_t groups_capacity;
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

/* Call once, before any thread parses. */
void prepare_tables(void);

/* Arrays for a caller that does not keep the macroblocks; NULL when memory runs out. */
Macroblock *scratch_grid(Workspace *workspace, const Frame *frame);
MacroblockVectors *scratch_vectors(Workspace *workspace, const Frame *frame);

/* `grid` and `vectors`, which may be NULL, each hold the frame's macroblocks. Those of a damaged
 * slice are left unknown. Returns false when memory runs out. */
bool parse_frame(Workspace *workspace, const Frame *frame, Limit limit, Macroblock *grid,
                 MacroblockVectors *vectors, ParseReport *report);
void free_workspace(Workspace *workspace);

#endif
