/* A coded frame, or a pair of fields, with all that is needed to parse it on any thread. */
#ifndef MBSTATS_FRAME_H
#define MBSTATS_FRAME_H

#include "macroblock.h"
#include "nal.h"
#include "parameters.h"
#include "references.h"

#define NO_TIME INT64_MIN
#define MAX_SOURCES (MAX_REFERENCE_FRAMES + 2) /* with itself, and a slot for what is missing */

enum {
    CODED_AS_FRAME,
    CODED_AS_MBAFF,
    CODED_AS_FIELDS
};

enum {
    SLICE_P,
    SLICE_B,
    SLICE_I,
    SLICE_SP, /* these two are H.264's, and declined */
    SLICE_SI
};

/* What the headers say of a frame. `FRAME_HEADER` in layouts.py mirrors it. */
typedef struct {
    FrameId id;
    int64_t oldest_root; /* no later frame depends on a frame before this index */
    int64_t pts;
    int64_t dts; /* once numbered, that of the frame of the same rank in decoding order */
    int64_t duration;
    int32_t size_bytes;  /* of the access units, with their start codes or lengths */
    int32_t slice_bytes; /* of the slices alone */
    int32_t poc;
    int32_t parameters; /* the serial of the first slice's */
    int32_t width_mbs;
    int32_t height_mbs;
    int32_t slices;
    int32_t lost_slices;        /* whose headers could not be read */
    int32_t lost_frames;        /* reference frames that are missing just before this one */
    int32_t recovery_frame_cnt; /* -1 where it is no recovery point */
    /* Distances in frames to the nearest and farthest references, [past, future]; 0 for none. */
    int32_t nearest[2];
    int32_t farthest[2];
    float slice_qp; /* the mean over the slices */
    float luma_weight;
    float luma_offset;
    uint8_t type; /* the most general slice type of the first picture: I, P or B */
    uint8_t idr;
    uint8_t is_reference;
    uint8_t coding;
    uint8_t displayed_fields;
    uint8_t discarded; /* by an edit list */
    uint8_t unrecovered;
    uint8_t is_broken; /* a slice shows damage without being parsed */
} FrameHeader;

typedef struct {
    int32_t poc[2];
    uint8_t source; /* in Frame.sources */
    uint8_t structure;
    uint8_t long_term;
} Reference;

/* The part of a slice's header that parsing its data needs. */
typedef struct {
    int32_t first_mb_in_slice;
    int32_t slice_type;
    int32_t structure;
    int32_t mbaff;
    int32_t num_ref_idx_active[2];
    int32_t qp;
    int32_t header_bits;
    /* H.264 */
    int32_t direct_spatial_mv_pred_flag;
    int32_t cabac_init_idc;
    int32_t slice_group_change_cycle;
    /* HEVC, where each segment of a slice counts as a slice */
    int32_t slice_segment_address;
    int32_t SliceAddrRs;
    int32_t initType;
    int32_t collocated_list;
    int32_t collocated_ref_idx;
    int32_t MaxNumMergeCand;
    int32_t num_entry_point_offsets;
    int32_t offset_len;
    int32_t entry_points_position; /* in the header, in bits */
    bool dependent_slice_segment_flag;
    bool slice_temporal_mvp_enabled_flag;
    bool slice_sao_flag[2]; /* luma, chroma */
    bool mvd_l1_zero_flag;
    bool cu_chroma_qp_offset_enabled_flag;
} SliceCoding;

typedef struct {
    SliceCoding coding;
    Parameters *parameters;
    size_t offset; /* of the NAL unit in Frame.bytes */
    size_t size;
    size_t first_reference; /* list 0, and then list 1, in Frame.references */
    int32_t poc[2];
} Slice;

typedef struct {
    FrameHeader header;
    const Codec *codec;
    int32_t poc[2];
    int structure;                /* the fields that have come so far */
    FrameId sources[MAX_SOURCES]; /* the frames in its lists; the first is "missing" */
    int source_count;
    Slice *slices;
    size_t slice_capacity;
    Reference *references;
    size_t reference_count;
    size_t reference_capacity;
    uint8_t *bytes; /* the slices' NAL units, each behind a start code */
    size_t byte_count;
    size_t byte_capacity;
    size_t parameter_bytes; /* counted anew at each switch of sets */
} Frame;

/* A parsed frame. */
typedef struct {
    const Frame *frame;
    Macroblock *grid;
    MacroblockVectors *vectors; /* vectors_size() bytes, or NULL */
} Motion;

Frame *new_frame(const Codec *codec, int64_t index);
void free_frame(Frame *frame);

/* Returns false when memory runs out. */
bool append_slice(Frame *frame, Nal nal, const SliceCoding *coding, Parameters *parameters,
                  const ReferenceList lists[2], const Marking *marking);

/* Writes the frame as a decoder takes it, parameter sets included, unless `out` is NULL. Returns
 * the size. */
size_t write_annex_b(const Frame *frame, uint8_t *out);

static inline const Reference *reference_list(const Frame *frame, const Slice *slice, int list) {
    size_t skipped = list == 0 ? 0 : (size_t)slice->coding.num_ref_idx_active[0];
    return frame->references + slice->first_reference + skipped;
}

/* How many frames later the source is shown (negative: earlier); 0 where either is not shown. */
static inline int64_t distance_to(const Frame *frame, int source) {
    int64_t number = frame->sources[source].number;
    return number < 0 || frame->header.id.number < 0 ? 0 : number - frame->header.id.number;
}

static inline size_t frame_mbs(const Frame *frame) {
    return (size_t)frame->header.width_mbs * (size_t)frame->header.height_mbs;
}

/* HEVC's vectors are followed by as many MacroblockUnits. */
size_t vectors_size(const Frame *frame);

static inline MacroblockUnits *units_of(const Motion *motion) {
    return (MacroblockUnits *)(motion->vectors + frame_mbs(motion->frame));
}

/* The one of `earlier` that is the frame's source and has its size, or NULL. */
const Motion *find_source(const Frame *frame, int source, const Motion *earlier, size_t count);

#endif
