/* A libFuzzer target that takes the core from packets to flow, with no Python.
 *
 * An input is OPTION_BYTES of options and then one packet. The harness is the host, and reads a
 * unit of the PPS type as an id and then ParameterFields. HEVC's are followed by their map. H.264's
 * stop at offset_for_ref_frame, and a tail is repeated to fill both that array and the map. So the
 * fuzzer also reaches values that the real host never gives. seeds.py writes this form. */
#include <math.h>

#include "core/cabac.h"
#include "core/codec.h"
#include "core/flow.h"
#include "core/summary.h"
#include "h264/core/slice_header.h"

#define OPTION_BYTES 4
#define HEVC_OPTION 2 /* a bit of the last */
#define HEVC_PPS_BYTE (34 << 1)
#define MASK 0x80 /* flipped in each byte of a set, so that small numbers make no start code */
#define FIXED_BYTES offsetof(ParameterFields, offset_for_ref_frame)
/* These keep an input quick. The first still admits the widest and the tallest picture. */
#define MOST_FRAME_MBS (2 * MAX_SIDE_MBS)
#define MOST_INPUT_MBS 20000
#define MOST_FRAMES 128
/* Out of step with the blocks. */
#define LATTICE_COLUMNS 7
#define LATTICE_ROWS 5

#define REQUIRE(condition) ((condition) ? (void)0 : abort())

static bool store_h264(void *context, Nal nal, bool *changed) {
    Nal *sets = context;
    *changed = (nal.data[0] & 31) == NAL_PPS && nal.size > 2 + FIXED_BYTES;
    if (*changed) {
        sets[nal.data[1] ^ MASK] = (Nal){nal.data + 2, nal.size - 2};
    }
    return true;
}

static void repeat_into(void *out, size_t size, const uint8_t *bytes, size_t count) {
    for (size_t i = 0; i < size; i++) {
        ((uint8_t *)out)[i] = bytes[i % count] ^ MASK;
    }
}

static bool activate_h264(void *context, const Codec *codec, int id, Parameters **parameters) {
    Nal set = ((Nal *)context)[id];
    if (set.data == NULL) {
        return true;
    }
    const uint8_t *tail = set.data + FIXED_BYTES;
    size_t tail_size = set.size - FIXED_BYTES;
    ParameterFields fields;
    repeat_into(&fields, FIXED_BYTES, set.data, FIXED_BYTES);
    repeat_into(fields.offset_for_ref_frame, sizeof(fields.offset_for_ref_frame), tail, tail_size);
    int64_t mbs = (int64_t)fields.width_mbs * fields.height_mbs;
    if (mbs >= 0 && mbs <= MOST_FRAME_MBS) {
        uint8_t map[MOST_FRAME_MBS];
        size_t units = (size_t)mbs >> !fields.frame_mbs_only_flag;
        repeat_into(map, units, tail, tail_size);
        *parameters = new_parameters(codec, (Bytes){(uint8_t *)&fields, sizeof(fields)},
                                     (Bytes){map, units}, (Bytes){set.data, set.size});
    }
    return true;
}

static bool store_hevc(void *context, Nal nal, bool *changed) {
    Nal *sets = context;
    *changed = nal.data[0] == HEVC_PPS_BYTE && nal.size >= 3 + HEVC.fields_size;
    if (*changed) {
        sets[nal.data[2] ^ MASK] = (Nal){nal.data + 3, nal.size - 3};
    }
    return true;
}

static bool activate_hevc(void *context, const Codec *codec, int id, Parameters **parameters) {
    Nal set = ((Nal *)context)[id];
    if (set.data != NULL) {
        uint8_t *bytes = malloc(set.size);
        repeat_into(bytes, set.size, set.data, set.size);
        Bytes map = {bytes + codec->fields_size, set.size - codec->fields_size};
        *parameters =
            new_parameters(codec, (Bytes){bytes, codec->fields_size}, map, (Bytes){set.data, 1});
        free(bytes);
    }
    return true;
}

/* Every array has its exact size, so that the sanitizer sees any step outside it. */
static Motion parse(Workspace *workspace, const Frame *frame, Limit limit) {
    size_t count = frame_mbs(frame);
    Motion motion = {frame, malloc(count * sizeof(Macroblock)), malloc(vectors_size(frame))};
    ParseReport report;
    REQUIRE(parse_frame(workspace, frame, limit, motion.grid, motion.vectors, &report));
    FrameSummary summary;
    FrameMaps maps;
    summarise_frame(frame, motion.grid, &report, &summary, &maps);
    int unknown = 0;
    for (size_t i = 0; i < count; i++) {
        REQUIRE((motion.grid[i].type == MB_UNKNOWN) == (motion.grid[i].slice == 0));
        unknown += motion.grid[i].type == MB_UNKNOWN;
    }
    REQUIRE(unknown == summary.mbs[MB_UNKNOWN]);
    return motion;
}

static FlowPoint *checked_flow(const Motion *motion, int columns, int rows) {
    FlowPoint *points = malloc((size_t)(columns * rows) * sizeof(FlowPoint));
    sample_flow(motion, columns, rows, points);
    for (const FlowPoint *point = points; point < points + columns * rows; point++) {
        REQUIRE(isfinite(point->x) && isfinite(point->y) && point->distance >= 0);
        REQUIRE(point->distance > 0 ? point->type > MB_I_PCM : point->x == 0 && point->y == 0);
    }
    return points;
}

/* A scan parses into arrays that still hold another frame, and keeps no co-located frame. Neither
 * may change the flow of a frame without B slices. */
static void check_scan_flow(Workspace *workspace, const Motion *alone, Limit limit) {
    const Frame *frame = alone->frame;
    Motion motion = {frame, scratch_grid(workspace, frame), scratch_vectors(workspace, frame)};
    ParseReport report;
    REQUIRE(parse_frame(workspace, frame, limit, motion.grid, motion.vectors, &report));
    H264.derive_vectors(&motion, NULL, 0);
    FlowPoint *points = checked_flow(&motion, LATTICE_COLUMNS, LATTICE_ROWS);
    FlowPoint *expected = checked_flow(alone, LATTICE_COLUMNS, LATTICE_ROWS);
    bool has_b_slice = false;
    for (int i = 0; i < frame->header.slices; i++) {
        has_b_slice |= frame->slices[i].coding.slice_type == SLICE_B;
    }
    for (int i = 0; !has_b_slice && i < LATTICE_COLUMNS * LATTICE_ROWS; i++) {
        REQUIRE(points[i].x == expected[i].x && points[i].y == expected[i].y);
    }
    free(points);
    free(expected);
}

static void write_outputs(const Motion *motion) {
    const FrameHeader *header = &motion->frame->header;
    const Codec *codec = motion->frame->codec;
    free(checked_flow(motion, 4 * header->width_mbs, 4 * header->height_mbs));
    Velocity *field = malloc(frame_mbs(motion->frame) * 16 * sizeof(Velocity));
    dense_flow(motion, field);
    free(field);
    VectorRow *rows = malloc(codec->list_vectors(motion, NULL) * sizeof(VectorRow) + 1);
    codec->list_vectors(motion, rows);
    free(rows);
    void *numbers = malloc(frame_mbs(motion->frame) * sizeof(int32_t[2][4]));
    number_references(motion->frame, motion->grid, numbers);
    free(numbers);
    uint8_t *bytes = malloc(write_annex_b(motion->frame, NULL));
    write_annex_b(motion->frame, bytes);
    free(bytes);
}

/* In decoding order, so that direct blocks find their co-located frames. */
static void parse_all(Frame *const *frames, Limit limit) {
    static Workspace workspace;
    memset(&workspace, 0, sizeof(workspace));
    Motion motions[MOST_FRAMES];
    size_t count = 0;
    for (size_t mbs = 0; count < MOST_FRAMES && frames[count] && mbs < MOST_INPUT_MBS; count++) {
        motions[count] = parse(&workspace, frames[count], limit);
        frames[count]->codec->derive_vectors(&motions[count], motions, count);
        write_outputs(&motions[count]);
        if (frames[count]->codec == &H264 && frames[count]->header.type == SLICE_P) {
            check_scan_flow(&workspace, &motions[count], limit);
        }
        mbs += frame_mbs(frames[count]);
    }
    for (size_t i = 0; i < count; i++) {
        free(motions[i].grid);
        free(motions[i].vectors);
    }
    free_workspace(&workspace);
}

static void take_frames(Sequence *sequence, Frame **frames) {
    for (Frame *frame; (frame = take_frame(&sequence->display_order)) != NULL;) {
        if (frame->header.id.index < MOST_FRAMES && frame_mbs(frame) <= MOST_FRAME_MBS) {
            frames[frame->header.id.index] = frame;
        } else {
            free_frame(frame);
        }
    }
}

int LLVMFuzzerInitialize(int *argc, char ***argv) {
    (void)argc, (void)argv;
    prepare_cabac_tables();
    H264.prepare_tables();
    HEVC.prepare_tables();
    return 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    if (size <= OPTION_BYTES) {
        return 0;
    }
    Limit limit = {data[0] == 0 ? INT32_MAX : data[0] - 1, (float)data[1] / 255};
    Packet packet = {data + OPTION_BYTES, size - OPTION_BYTES, data[2] % 5, 0, 0, 1, data[3] & 1};
    Nal sets[256] = {{0}};
    Sequence *sequence = data[3] & HEVC_OPTION
                             ? new_sequence(&HEVC, (Host){sets, store_hevc, activate_hevc})
                             : new_sequence(&H264, (Host){sets, store_h264, activate_h264});
    Frame *frames[MOST_FRAMES] = {0};
    push_packet(sequence, packet);
    take_frames(sequence, frames);
    finish_sequence(sequence);
    take_frames(sequence, frames);
    parse_all(frames, limit);
    for (int i = 0; i < MOST_FRAMES; i++) {
        free_frame(frames[i]);
    }
    free_sequence(sequence);
    return 0;
}
