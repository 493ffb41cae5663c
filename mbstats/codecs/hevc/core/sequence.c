/* HEVC's part of the serial pass: which picture a slice belongs to, and what that refers to.
 * Only the base layer is read, and each field is a frame of its own, as it is to FFmpeg. */
#include "core/codec.h"
#include "core/sei.h"
#include "parser.h"
#include "reference_sets.h"
#include "vectors.h"

typedef struct {
    Sequence shared;
    SliceHeader slice;   /* the latest that was read well */
    bool slice_is_whole; /* no segment has been lost since, so a dependent one may continue it */
    CurrentSet set;
    int32_t prevTid0Poc;
    bool in_sequence;        /* an IRAP picture has come since the start or an end of sequence */
    bool NoRaslOutputFlag;   /* of the latest IRAP picture */
    int64_t irap_index[2];   /* of that picture, and of the one before it */
    int unshown;             /* pictures that a decoder still holds back for reordering */
    bool has_recovery_point; /* for the next picture */
    int recovery_poc_cnt;
    bool recovering; /* a recovery point has been seen */
    int64_t recovery_poc;
    bool recovered;
} HevcSequence;

static HevcSequence *own(Sequence *sequence) {
    return (HevcSequence *)sequence;
}

static UnitKind kind_of(Nal nal) {
    if (nal.size < 2 || nal.data[0] & 0x80 || (nal.data[1] & 7) == 0) {
        return UNIT_GARBAGE;
    }
    int type = nal_unit_type_of(nal);
    int nuh_layer_id = (nal.data[0] & 1) << 5 | nal.data[1] >> 3;
    if (nuh_layer_id > 0) {
        return UNIT_IGNORED;
    }
    switch (type) {
    case NAL_VPS:
    case NAL_SPS:
    case NAL_PPS:
        return UNIT_PARAMETER_SET;
    case NAL_END_OF_SEQUENCE:
    case NAL_END_OF_BITSTREAM:
    case NAL_PREFIX_SEI:
        return UNIT_MESSAGES;
    default:
        return type <= NAL_RASL_R || is_irap(type) ? UNIT_SLICE : UNIT_IGNORED;
    }
}

static SequenceStatus push_messages(Sequence *sequence, Nal nal) {
    HevcSequence *hevc = own(sequence);
    if (nal_unit_type_of(nal) != NAL_PREFIX_SEI) {
        hevc->in_sequence = false;
        return SEQUENCE_OK;
    }
    uint8_t rbsp[MAX_HEADER_BYTES + READ_PADDING];
    BitReader bits = unescape(nal, MAX_HEADER_BYTES, rbsp);
    bits.position = 8; /* the second byte of the NAL unit header */
    bool has_user_data = false;
    for (Message message; next_message(&bits, &message);) {
        if (message.type == SEI_RECOVERY_POINT) { /* D.2.8 */
            hevc->recovery_poc_cnt = read_se_within(&message.payload, INT16_MIN, INT16_MAX);
            hevc->has_recovery_point = !bits_overrun(&message.payload);
        }
        has_user_data |= message.type == SEI_USER_DATA_UNREGISTERED;
    }
    return has_user_data ? pass_to_host(sequence, nal) : SEQUENCE_OK;
}

/* At a start in mid-GOP, nothing is shown before an I picture or the end of a recovery period. */
static bool is_recovered(HevcSequence *hevc, const FrameHeader *header) {
    if (!hevc->recovering && header->recovery_frame_cnt >= 0) {
        hevc->recovering = true;
        hevc->recovery_poc = (int64_t)header->poc + header->recovery_frame_cnt;
    }
    bool is_whole =
        header->type == SLICE_I || (hevc->recovering && header->poc >= hevc->recovery_poc);
    hevc->recovered |= is_whole;
    return is_whole || hevc->in_sequence;
}

static SequenceStatus close_frame(Sequence *sequence) {
    Frame *frame = sequence->frame;
    if (frame == NULL) {
        return SEQUENCE_OK;
    }
    Marking *marking = &sequence->marking;
    marking->frames[marking->count++] =
        (MarkedFrame){.id = frame->header.id, .poc = {frame->poc[0], frame->poc[1]}};
    frame->header.unrecovered = !is_recovered(own(sequence), &frame->header);
    return queue_open_frame(sequence);
}

/* C.5.2.2: the pictures that a decoder held back are never shown. */
static void discard_prior_pictures(Sequence *sequence) {
    DisplayOrder *order = &sequence->display_order;
    int left = own(sequence)->unshown;
    for (int i = order->unnumbered_count - 1; i >= 0 && left > 0; i--) {
        FrameHeader *header = &order->unnumbered[i]->header;
        left -= !header->discarded;
        header->discarded = true;
    }
}

/* 8.1.3 */
static void enter_irap_picture(Sequence *sequence, const SegmentStart *start) {
    HevcSequence *hevc = own(sequence);
    bool is_cra = start->nal_unit_type == NAL_CRA;
    hevc->NoRaslOutputFlag = !is_cra || !hevc->in_sequence;
    hevc->in_sequence = true;
    hevc->irap_index[1] = hevc->irap_index[0];
    hevc->irap_index[0] = sequence->frame->header.id.index;
    if (hevc->NoRaslOutputFlag) {
        if (is_cra || start->no_output_of_prior_pics_flag) {
            discard_prior_pictures(sequence);
        }
        hevc->unshown = 0;
        sequence->marking.count = 0;
        sequence->frame_restarts = true;
    }
}

static int32_t derive_picture_order(Sequence *sequence, const ParameterFields *fields,
                                    const SliceHeader *slice) {
    HevcSequence *hevc = own(sequence);
    int type = slice->start.nal_unit_type;
    int32_t poc = sequence->frame_restarts ? slice->slice_pic_order_cnt_lsb
                                           : hevc_picture_order(fields, slice, hevc->prevTid0Poc);
    bool is_leading = type >= NAL_RADL_N && type <= NAL_RASL_R;
    if (slice->start.temporal_id == 0 && !is_leading && !is_sub_layer_non_reference(type)) {
        hevc->prevTid0Poc = poc;
    }
    return poc;
}

static void describe_picture(HevcSequence *hevc, const ParameterFields *fields,
                             const SliceHeader *slice, FrameHeader *header) {
    int type = slice->start.nal_unit_type;
    bool is_undecodable = is_rasl(type) && hevc->NoRaslOutputFlag;
    /* A decoder can start only at an IRAP picture, and then drops its RASL pictures. */
    header->id.root = hevc->irap_index[is_rasl(type) && !is_undecodable];
    header->parameters = fields->serial;
    header->width_mbs = in_mbs(fields->width);
    header->height_mbs = in_mbs(fields->height);
    header->idr = is_idr(type);
    header->is_reference = !is_sub_layer_non_reference(type) ||
                           slice->start.temporal_id < fields->sps_max_sub_layers_minus1;
    header->luma_weight = slice->luma_weight;
    header->luma_offset = slice->luma_offset;
    header->recovery_frame_cnt = is_irap(type)              ? 0
                                 : hevc->has_recovery_point ? maximum(hevc->recovery_poc_cnt, 0)
                                                            : -1;
    bool may_miss = is_undecodable || is_irap(type) || !hevc->recovered;
    header->lost_frames = may_miss ? 0 : hevc->set.missing;
    if (is_undecodable || !slice->pic_output_flag) {
        header->discarded = true;
    } else {
        hevc->unshown = minimum(hevc->unshown + 1, fields->sps_max_num_reorder_pics);
    }
}

static SequenceStatus open_picture(Sequence *sequence, const ParameterFields *fields,
                                   const SliceHeader *slice, Packet *packet) {
    HevcSequence *hevc = own(sequence);
    SequenceStatus status = close_frame(sequence);
    if (status != SEQUENCE_OK || (status = open_frame(sequence, packet)) != SEQUENCE_OK) {
        return status;
    }
    Frame *frame = sequence->frame;
    sequence->frame_restarts = false;
    if (is_irap(slice->start.nal_unit_type)) {
        enter_irap_picture(sequence, &slice->start);
    }
    int32_t poc = derive_picture_order(sequence, fields, slice);
    frame->header.poc = frame->poc[0] = frame->poc[1] = poc;
    frame->structure = BOTH_FIELDS;
    hevc->set = hevc_apply_reference_set(&sequence->marking, fields, slice, poc);
    describe_picture(hevc, fields, slice, &frame->header);
    hevc->has_recovery_point = false;
    return SEQUENCE_OK;
}

/* Leaves `*parameters` NULL where the header cannot be read from the first `limit` bytes. */
static SequenceStatus read_header(Sequence *sequence, Nal nal, size_t limit, SliceHeader *header,
                                  Parameters **parameters) {
    HevcSequence *hevc = own(sequence);
    uint8_t rbsp[MAX_HEADER_BYTES + READ_PADDING];
    BitReader bits = unescape(nal, limit, rbsp);
    *parameters = NULL;
    SegmentStart start = hevc_read_segment_start(&bits, nal);
    if (bits_overrun(&bits)) {
        return SEQUENCE_OK;
    }
    int id = start.slice_pic_parameter_set_id;
    SequenceStatus status = activate_parameters(sequence, id);
    if (status == SEQUENCE_OK && sequence->active[id] != NULL) {
        const SliceHeader *previous = hevc->slice_is_whole ? &hevc->slice : NULL;
        hevc_read_slice_header(&bits, start, sequence->active[id], previous, header);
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

/* 7.4.7.1 lists what the segments of a picture have in common. */
static bool continues_picture(Sequence *sequence, const SliceHeader *header,
                              const Parameters *parameters) {
    const SliceHeader *previous = &own(sequence)->slice;
    if (sequence->frame == NULL || header->start.first_slice_segment_in_pic_flag) {
        return false;
    }
    const Parameters *first = sequence->frame->slices[0].parameters;
    return header->start.nal_unit_type == previous->start.nal_unit_type &&
           header->slice_pic_order_cnt_lsb == previous->slice_pic_order_cnt_lsb &&
           header->NumPicTotalCurr == previous->NumPicTotalCurr &&
           memcmp(parameters->fields, first->fields, sizeof(ParameterFields)) == 0;
}

/* A container's sample holds one picture. One whose first segment is lost can begin with a later
 * segment, unless that is dependent. */
static bool may_open_picture(const Sequence *sequence, const SliceHeader *header,
                             const Packet *packet) {
    return !header->coding.dependent_slice_segment_flag &&
           (packet->length_size == 0 || sequence->packet_slices == 0);
}

/* A decoder that is given the frames alone sees no end of sequence, so the CRA picture after one
 * becomes a BLA picture, which means the same. And it must show whatever it is given. */
static void prepare_for_decoder(Sequence *sequence, const SegmentStart *start) {
    Frame *frame = sequence->frame;
    uint8_t *unit = frame->bytes + frame->slices[frame->header.slices - 1].offset;
    if (start->nal_unit_type == NAL_CRA && sequence->frame_restarts) {
        unit[0] = NAL_BLA_W_LP << 1;
    }
    if (start->no_output_of_prior_pics_flag) {
        unit[2] &= 0xBF;
    }
}

static SequenceStatus push_slice(Sequence *sequence, Nal nal, Packet *packet) {
    HevcSequence *hevc = own(sequence);
    SliceHeader header;
    Parameters *parameters;
    SequenceStatus status = read_slice_header(sequence, nal, &header, &parameters);
    if (status != SEQUENCE_OK) {
        return status;
    }
    bool continues = parameters != NULL && continues_picture(sequence, &header, parameters);
    hevc->slice_is_whole =
        continues || (parameters != NULL && may_open_picture(sequence, &header, packet));
    if (!hevc->slice_is_whole) {
        lose_slice(sequence);
        return SEQUENCE_OK;
    }
    if (!continues &&
        (status = open_picture(sequence, fields_of(parameters), &header, packet)) != SEQUENCE_OK) {
        return status;
    }
    hevc->slice = header;
    ReferenceList lists[2];
    hevc_build_lists(&hevc->set, &header, lists);
    status = add_slice(sequence, nal, &header.coding, parameters, lists);
    if (status == SEQUENCE_OK) {
        prepare_for_decoder(sequence, &header.start);
    }
    return status;
}

static SequenceStatus describe_slice(Sequence *sequence, Nal nal, NamedValue *fields) {
    SliceHeader header;
    Parameters *parameters;
    SequenceStatus status = read_slice_header(sequence, nal, &header, &parameters);
    if (sequence->frame == NULL) { /* a sequence that only describes follows dependent segments */
        own(sequence)->slice_is_whole = parameters != NULL;
    }
    if (parameters == NULL) {
        return status;
    }
    if (sequence->frame == NULL) {
        own(sequence)->slice = header;
    }
    const SliceCoding *coding = &header.coding;
    const NamedValue values[MAX_HEADER_FIELDS] = {
        {"first_slice_segment_in_pic_flag", header.start.first_slice_segment_in_pic_flag},
        {"slice_pic_parameter_set_id", header.start.slice_pic_parameter_set_id},
        {"dependent_slice_segment_flag", coding->dependent_slice_segment_flag},
        {"slice_segment_address", coding->slice_segment_address},
        {"slice_type", header.coded_slice_type},
        {"pic_output_flag", header.pic_output_flag},
        {"slice_pic_order_cnt_lsb", header.slice_pic_order_cnt_lsb},
        {"short_term_pictures", header.short_term.count},
        {"long_term_pictures", header.long_term_count},
        {"slice_temporal_mvp_enabled_flag", coding->slice_temporal_mvp_enabled_flag},
        {"slice_sao_luma_flag", coding->slice_sao_flag[0]},
        {"slice_sao_chroma_flag", coding->slice_sao_flag[1]},
        {"num_ref_idx_l0_active", coding->num_ref_idx_active[0]},
        {"num_ref_idx_l1_active", coding->num_ref_idx_active[1]},
        {"max_num_merge_cand", coding->MaxNumMergeCand},
        {"slice_qp", coding->qp},
        {"num_entry_point_offsets", coding->num_entry_point_offsets},
        {"header_bits", coding->header_bits - 8}, /* after the NAL unit header */
    };
    memcpy(fields, values, sizeof(values));
    return status;
}

const Codec HEVC = {
    .name = "hevc",
    .fields_size = sizeof(ParameterFields),
    .sequence_size = sizeof(HevcSequence),
    .parser_size = sizeof(Parser),
    .has_coding_units = true,
    .prepare_tables = hevc_prepare_tables,
    .parameters_are_safe = hevc_parameters_are_safe,
    .kind_of = kind_of,
    .push_messages = push_messages,
    .push_slice = push_slice,
    .close_frame = close_frame,
    .describe_slice = describe_slice,
    .parse_frame = hevc_parse_frame,
    .derive_vectors = hevc_derive_vectors,
    .colocated_source = hevc_colocated_source,
    .list_vectors = hevc_list_vectors,
};
