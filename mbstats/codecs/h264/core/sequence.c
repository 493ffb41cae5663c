/* H.264's part of the serial pass: which picture a slice belongs to, and what that refers to. */
#include "core/codec.h"
#include "parse.h"
#include "picture_order.h"
#include "reference_lists.h"
#include "sei.h"
#include "vectors.h"

typedef struct {
    Sequence shared;
    Messages messages; /* for the next picture */
    PictureOrder picture_order;
    SliceHeader picture;  /* the first slice of the latest picture */
    bool picture_is_open; /* that picture has not been marked yet */
    bool recovering;      /* a recovery point has been seen */
    int recovery_frame_num;
    bool has_seen_idr;
} H264Sequence;

static H264Sequence *own(Sequence *sequence) {
    return (H264Sequence *)sequence;
}

static UnitKind kind_of(Nal nal) {
    int type = nal.data[0] & 0x9F; /* with forbidden_zero_bit, which makes it no known type */
    switch (type) {
    case NAL_SPS:
    case NAL_PPS:
        return UNIT_PARAMETER_SET;
    case NAL_SEI:
        return UNIT_MESSAGES;
    case NAL_SLICE:
    case NAL_IDR_SLICE:
    case NAL_PARTITION_A:
        return UNIT_SLICE;
    default:
        return type > 0 && type < 32 ? UNIT_IGNORED : UNIT_GARBAGE;
    }
}

static SequenceStatus push_sei(Sequence *sequence, Nal nal) {
    uint8_t rbsp[MAX_HEADER_BYTES + READ_PADDING];
    bool has_user_data =
        read_messages(unescape(nal, MAX_HEADER_BYTES, rbsp), &own(sequence)->messages);
    return has_user_data ? pass_to_host(sequence, nal) : SEQUENCE_OK;
}

static const ParameterFields *latest_fields(const Frame *frame) {
    return fields_of(frame->slices[frame->header.slices - 1].parameters);
}

static void close_picture(Sequence *sequence) {
    Frame *frame = sequence->frame;
    const SliceHeader *picture = &own(sequence)->picture;
    if (!own(sequence)->picture_is_open) {
        return;
    }
    own(sequence)->picture_is_open = false;
    if (picture->resets_memory) {
        reset_picture_order(picture->coding.structure, frame->poc);
        sequence->frame_restarts = true;
    }
    if (picture->nal_ref_idc != 0) {
        mark_picture(&sequence->marking, latest_fields(frame), picture, frame->header.id,
                     frame->poc);
    }
}

/* At a start in mid-GOP, nothing is shown before an I picture or the end of a recovery period. */
static bool is_recovered(Sequence *sequence, const Frame *frame) {
    const FrameHeader *header = &frame->header;
    int frame_num = own(sequence)->picture.frame_num;
    if (!own(sequence)->recovering && header->recovery_frame_cnt >= 0) {
        int mask = (1 << latest_fields(frame)->log2_max_frame_num) - 1;
        own(sequence)->recovering = true;
        own(sequence)->recovery_frame_num = (frame_num + header->recovery_frame_cnt) & mask;
    }
    own(sequence)->has_seen_idr |= header->idr;
    return own(sequence)->has_seen_idr || header->type == SLICE_I ||
           (own(sequence)->recovering && header->is_reference &&
            frame_num == own(sequence)->recovery_frame_num);
}

static SequenceStatus close_frame(Sequence *sequence) {
    Frame *frame = sequence->frame;
    if (frame == NULL) {
        return SEQUENCE_OK;
    }
    close_picture(sequence);
    FrameHeader *header = &frame->header;
    header->poc = order_of(frame->structure, frame->poc);
    header->unrecovered = !is_recovered(sequence, frame);
    return queue_open_frame(sequence);
}

static bool fits_frame(const Frame *frame, const ParameterFields *fields) {
    return frame->header.width_mbs == fields->width_mbs &&
           frame->header.height_mbs == fields->height_mbs;
}

/* 3.30 */
static bool is_second_field(Sequence *sequence, const SliceHeader *header,
                            const ParameterFields *fields) {
    const Frame *frame = sequence->frame;
    const SliceHeader *first = &own(sequence)->picture;
    return frame != NULL && fits_frame(frame, fields) && !header->idr &&
           (frame->structure ^ header->coding.structure) == BOTH_FIELDS &&
           header->frame_num == (first->resets_memory ? 0 : first->frame_num) &&
           (header->nal_ref_idc == 0 || first->nal_ref_idc != 0);
}

static SequenceStatus start_frame(Sequence *sequence, const SliceHeader *slice,
                                  const ParameterFields *fields, Packet *packet) {
    SequenceStatus status = open_frame(sequence, packet);
    if (status != SEQUENCE_OK) {
        return status;
    }
    FrameHeader *header = &sequence->frame->header;
    if (slice->idr) {
        sequence->marking.count = 0;
    } else if (header->id.index > 0) {
        int skipped = fill_frame_num_gap(&sequence->marking, fields, slice->frame_num);
        header->lost_frames = fields->gaps_in_frame_num_value_allowed_flag ? 0 : skipped;
        pass_lost_frames(&own(sequence)->picture_order, fields, header->lost_frames);
    } else {
        sequence->marking.PrevRefFrameNum = slice->frame_num - 1;
    }
    header->parameters = fields->serial;
    header->width_mbs = fields->width_mbs;
    header->height_mbs = fields->height_mbs;
    header->idr = slice->idr;
    header->is_reference = slice->nal_ref_idc != 0;
    header->coding = slice->coding.structure != BOTH_FIELDS ? CODED_AS_FIELDS
                     : slice->coding.mbaff                  ? CODED_AS_MBAFF
                                                            : CODED_AS_FRAME;
    header->recovery_frame_cnt = own(sequence)->messages.has_recovery_point
                                     ? own(sequence)->messages.recovery_frame_cnt
                                     : -1;
    sequence->frame_restarts = slice->idr;
    return SEQUENCE_OK;
}

static SequenceStatus open_picture(Sequence *sequence, const SliceHeader *header,
                                   const ParameterFields *fields, Packet *packet) {
    if (is_second_field(sequence, header, fields)) {
        close_picture(sequence);
    } else {
        SequenceStatus status = close_frame(sequence);
        if (status == SEQUENCE_OK) {
            status = start_frame(sequence, header, fields, packet);
        }
        if (status != SEQUENCE_OK) {
            return status;
        }
    }
    Frame *frame = sequence->frame;
    derive_picture_order(&own(sequence)->picture_order, fields, header, frame->poc);
    frame->structure |= header->coding.structure;
    frame->header.displayed_fields += (uint8_t)displayed_fields(&own(sequence)->messages, fields);
    own(sequence)->messages = (Messages){0};
    own(sequence)->picture = *header;
    own(sequence)->picture_is_open = true;
    return SEQUENCE_OK;
}

/* Leaves `*parameters` NULL where the header cannot be read from the first `limit` bytes. */
static SequenceStatus read_header(Sequence *sequence, Nal nal, size_t limit, SliceHeader *header,
                                  Parameters **parameters) {
    uint8_t rbsp[MAX_HEADER_BYTES + READ_PADDING];
    BitReader bits = unescape(nal, limit, rbsp);
    *parameters = NULL;
    read_slice_header_start(&bits, nal.data[0], header);
    if (bits_overrun(&bits)) {
        return SEQUENCE_OK;
    }
    int id = header->pic_parameter_set_id;
    SequenceStatus status = activate_parameters(sequence, id);
    if (status == SEQUENCE_OK && sequence->active[id] != NULL) {
        read_slice_header_rest(&bits, fields_of(sequence->active[id]), header);
        *parameters = bits_overrun(&bits) ? NULL : sequence->active[id];
    }
    return status;
}

static SequenceStatus read_slice_header(Sequence *sequence, Nal nal, SliceHeader *header,
                                        Parameters **parameters) {
    SequenceStatus status = read_header(sequence, nal, USUAL_HEADER_BYTES, header, parameters);
    if (status == SEQUENCE_OK && *parameters == NULL) {
        status = read_header(sequence, nal, MAX_HEADER_BYTES, header, parameters);
    }
    return status;
}

/* The tool of the Extended profile that the slice uses, or NULL. */
static const char *extended_tool(Nal nal, const SliceHeader *header) {
    if (header->coding.slice_type >= SLICE_SP) {
        return "SP and SI slices";
    }
    return (nal.data[0] & 31) == NAL_PARTITION_A ? "data partitioning" : NULL;
}

static SequenceStatus place_slice(Sequence *sequence, Nal nal, const SliceHeader *header,
                                  Parameters *parameters, Packet *packet) {
    const ParameterFields *fields = fields_of(parameters);
    if (sequence->frame == NULL || starts_new_picture(&own(sequence)->picture, header) ||
        !fits_frame(sequence->frame, fields)) {
        SequenceStatus status = open_picture(sequence, header, fields, packet);
        if (status != SEQUENCE_OK) {
            return status;
        }
    }
    Frame *frame = sequence->frame;
    if (frame->header.slices == 0) {
        frame->header.luma_weight = header->luma_weight;
        frame->header.luma_offset = (float)header->luma_offset;
    }
    ReferenceList lists[2];
    int32_t poc = order_of(header->coding.structure, frame->poc);
    build_reference_lists(&sequence->marking, fields, header, poc, lists);
    return add_slice(sequence, nal, &header->coding, parameters, lists);
}

/* A sample of a container holds whole pictures, so none of them begins in the middle of both. */
static bool strays_from_picture(Sequence *sequence, const SliceHeader *header,
                                const Packet *packet) {
    return packet->length_size > 0 && sequence->packet_slices > 0 &&
           header->coding.first_mb_in_slice > 0 &&
           header->coding.structure == own(sequence)->picture.coding.structure &&
           starts_new_picture(&own(sequence)->picture, header);
}

static SequenceStatus push_slice(Sequence *sequence, Nal nal, Packet *packet) {
    SliceHeader header;
    Parameters *parameters;
    SequenceStatus status = read_slice_header(sequence, nal, &header, &parameters);
    if (status != SEQUENCE_OK) {
        return status;
    }
    if (parameters == NULL) {
        lose_slice(sequence);
        return SEQUENCE_OK;
    }
    if (fields_of(parameters)->separate_colour_plane_flag) {
        return decline(sequence, "separate colour planes");
    }
    const char *tool = extended_tool(nal, &header);
    /* Well into a stream of any other profile, such a slice is damage. */
    if (tool != NULL &&
        (fields_of(parameters)->extended_profile || sequence->frame_count < OPENING_FRAMES)) {
        return decline(sequence, tool);
    }
    if (tool == NULL && header.redundant_pic_cnt > 0) {
        return SEQUENCE_OK;
    }
    if (tool != NULL || strays_from_picture(sequence, &header, packet)) {
        lose_slice(sequence);
        return SEQUENCE_OK;
    }
    return place_slice(sequence, nal, &header, parameters, packet);
}

static SequenceStatus describe_slice(Sequence *sequence, Nal nal, NamedValue *fields) {
    SliceHeader header;
    Parameters *parameters;
    SequenceStatus status = read_slice_header(sequence, nal, &header, &parameters);
    if (parameters == NULL) {
        return status;
    }
    const SliceCoding *coding = &header.coding;
    const NamedValue values[MAX_HEADER_FIELDS] = {
        {"first_mb_in_slice", coding->first_mb_in_slice},
        {"slice_type", header.coded_slice_type},
        {"pic_parameter_set_id", header.pic_parameter_set_id},
        {"frame_num", header.frame_num},
        {"field_pic_flag", coding->structure != BOTH_FIELDS},
        {"bottom_field_flag", coding->structure == BOTTOM_FIELD},
        {"idr_pic_id", header.idr_pic_id},
        {"pic_order_cnt_lsb", header.pic_order_cnt_lsb},
        {"direct_spatial_mv_pred_flag", coding->direct_spatial_mv_pred_flag},
        {"num_ref_idx_l0_active", coding->num_ref_idx_active[0]},
        {"num_ref_idx_l1_active", coding->num_ref_idx_active[1]},
        {"adaptive_ref_pic_marking_mode_flag", header.adaptive_ref_pic_marking_mode_flag},
        {"slice_qp", coding->qp},
        {"header_bits", coding->header_bits},
    };
    memcpy(fields, values, sizeof(values));
    return status;
}

const Codec H264 = {
    .name = "h264",
    .fields_size = sizeof(ParameterFields),
    .sequence_size = sizeof(H264Sequence),
    .parser_size = sizeof(Parser),
    .prepare_tables = h264_prepare_tables,
    .parameters_are_safe = h264_parameters_are_safe,
    .kind_of = kind_of,
    .push_messages = push_sei,
    .push_slice = push_slice,
    .close_frame = close_frame,
    .describe_slice = describe_slice,
    .parse_frame = h264_parse_frame,
    .derive_vectors = h264_derive_vectors,
    .colocated_source = h264_colocated_source,
    .list_vectors = h264_list_vectors,
};
