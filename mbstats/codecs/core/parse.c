#include "parse.h"

#include "codec.h"

#if HAS_BMI2_TWINS
#include <cpuid.h>

bool prefers_bmi2(void) {
    unsigned a, b, c, d;
    bool has_bmi = __get_cpuid_count(7, 0, &a, &b, &c, &d) && b & bit_BMI && b & bit_BMI2;
    bool has_lzcnt = __get_cpuid(0x80000001, &a, &b, &c, &d) && c & bit_LZCNT;
    /* The variable lets tests compare each twin with its plain original. */
    return has_bmi && has_lzcnt && getenv("MBSTATS_PLAIN_CORE") == NULL;
}
#endif

static bool reserve(uint8_t **bytes, size_t *capacity, size_t needed) {
    uint8_t *grown = grow(*bytes, capacity, needed, 1);
    if (grown != NULL) {
        *bytes = grown;
    }
    return grown != NULL;
}

bool reserve_tables(Workspace *workspace, size_t size) {
    return reserve(&workspace->tables, &workspace->tables_capacity, size);
}

Macroblock *scratch_grid(Workspace *workspace, const Frame *frame) {
    Macroblock *grid =
        grow(workspace->grid, &workspace->grid_capacity, frame_mbs(frame), sizeof(Macroblock));
    if (grid != NULL) {
        workspace->grid = grid;
    }
    return grid;
}

MacroblockVectors *scratch_vectors(Workspace *workspace, const Frame *frame) {
    MacroblockVectors *vectors =
        grow(workspace->vectors, &workspace->vectors_capacity, vectors_size(frame), 1);
    if (vectors != NULL) {
        workspace->vectors = vectors;
    }
    return vectors;
}

Allowance allow(const Frame *frame, int structure, Limit limit) {
    size_t bytes = 0;
    for (int i = 0; i < frame->header.slices; i++) {
        bytes += frame->slices[i].coding.structure == structure ? frame->slices[i].size : 0;
    }
    int mbs = structure == BOTH_FIELDS ? limit.mbs : limit.mbs - limit.mbs / 2;
    return (Allowance){mbs, (int64_t)(8 * (double)bytes * limit.share)};
}

void erase_slice(const Motion *motion, int slice) {
    for (size_t i = 0; i < frame_mbs(motion->frame); i++) {
        if (motion->grid[i].slice == slice) {
            motion->grid[i] = (Macroblock){0};
            if (motion->vectors != NULL) {
                memset(&motion->vectors[i], 0, sizeof(MacroblockVectors));
            }
            if (motion->vectors != NULL && motion->frame->codec->has_coding_units) {
                memset(&units_of(motion)[i], 0, sizeof(MacroblockUnits));
            }
        }
    }
}

static bool reserve_parser(Workspace *workspace, const Codec *codec) {
    if (workspace->codec != codec) {
        free(workspace->parser);
        workspace->parser = calloc(1, codec->parser_size);
        workspace->codec = workspace->parser == NULL ? NULL : codec;
    }
    return workspace->parser != NULL;
}

bool parse_frame(Workspace *workspace, const Frame *frame, Limit limit, Macroblock *grid,
                 MacroblockVectors *vectors, ParseReport *report) {
    if (!reserve_parser(workspace, frame->codec) ||
        !reserve(&workspace->rbsp, &workspace->rbsp_capacity, frame->byte_count + READ_PADDING)) {
        return false;
    }
    memset(grid, 0, frame_mbs(frame) * sizeof(*grid));
    if (vectors != NULL) {
        memset(vectors, 0, vectors_size(frame));
    }
    *report = (ParseReport){0};
    return frame->codec->parse_frame(workspace, &(Motion){frame, grid, vectors}, limit, report);
}

void free_workspace(Workspace *workspace) {
    free(workspace->parser);
    free(workspace->rbsp);
    free(workspace->tables);
    free(workspace->grid);
    free(workspace->vectors);
}
