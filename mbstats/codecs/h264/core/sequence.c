#include "sequence.h"

/* Most slice headers fit in the first; the second holds 64 weights and every operation. */
#define USUAL_HEADER_BYTES 96
#define MAX_HEADER_BYTES 4096
/* No more than the host reads before it settles on an engine. */
#define OPENING_FRAMES 32
/* Muxers fill the place of a dropped frame with packets up to this size. */
#define PLACEHOLDER_BYTES 8

static void forget_parameters(Sequence *sequence) {
    for (int id = 0; id < 256; id++) {
        release_parameters(sequence->active[id]);
        sequence->active[id] = NULL;
    }
}

static SequenceStatus pass_to_host(Sequence *sequence, Nal nal) {
    bool changed = false;
    if (!sequence->host.store(sequence->host.context, nal, &changed)) {
        return SEQUENCE_HOST_FAILED;
    }
    if (changed) {
        forget_parameters(sequence);
    }
    return SEQUENCE_OK;
}

static SequenceStatus push_sei(Sequence *sequence, Nal nal) {
    uint8_t rbsp[MAX_HEADER_BYTES + READ_PADDING];
    bool has_user_data = read_messages(unescape(nal, MAX_HEADER_BYTES, rbsp), &sequence->messages);
    return has_user_data ? pass_to_host(sequence, nal) : SEQUENCE_OK;
}

static const ParameterFields *latest_fields(const Frame *frame) {
    return &frame->slices[frame->header.slices - 1].parameters->fields;
}

static void close_picture(Sequence *sequence) {
    Frame *frame = sequence->frame;
    const SliceHeader *picture = &sequence->picture;
    if (!sequence->picture_is_open) {
        return;
    }
    sequence->picture_is_open = false;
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
    int frame_num = sequence->picture.frame_num;
    if (!sequence->recovering && header->recovery_frame_cnt >= 0) {
        int mask = (1 << latest_fields(frame)->log2_max_frame_num) - 1;
        sequence->recovering = true;
        sequence->recovery_frame_num = (frame_num + header->recovery_frame_cnt) & mask;
    }
    sequence->has_seen_idr |= header->idr;
    return sequence->has_seen_idr || header->type == SLICE_I ||
           (sequence->recovering && header->is_reference &&
            frame_num == sequence->recovery_frame_num);
}

static SequenceStatus close_frame(Sequence *sequence) {
    Frame *frame = sequence->frame;
    if (frame == NULL) {
        return SEQUENCE_OK;
    }
    close_picture(sequence);
    sequence->frame = NULL;
    FrameHeader *header = &frame->header;
    header->poc = order_of(frame->structure, frame->poc);
    header->unrecovered = !is_recovered(sequence, frame);
    header->oldest_root = header->id.root;
    for (int i = 0; i < sequence->marking.count; i++) {
        if (sequence->marking.frames[i].id.root < header->oldest_root) {
            header->oldest_root = sequence->marking.frames[i].id.root;
        }
    }
    bool queued =
        queue_frame(&sequence->display_order, &sequence->marking, frame, sequence->frame_restarts);
    return queued ? SEQUENCE_OK : SEQUENCE_NO_MEMORY;
}

static bool fits_frame(const Frame *frame, const ParameterFields *fields) {
    return frame->header.width_mbs == fields->width_mbs &&
           frame->header.height_mbs == fields->height_mbs;
}

/* 3.30 */
static bool is_second_field(const Sequence *sequence, const SliceHeader *header,
                            const ParameterFields *fields) {
    const Frame *frame = sequence->frame;
    const SliceHeader *first = &sequence->picture;
    return frame != NULL && fits_frame(frame, fields) && !header->idr &&
           (frame->structure ^ header->coding.structure) == BOTH_FIELDS &&
           header->frame_num == (first->resets_memory ? 0 : first->frame_num) &&
           (header->nal_ref_idc == 0 || first->nal_ref_idc != 0);
}

static SequenceStatus open_frame(Sequence *sequence, const SliceHeader *slice,
                                 const ParameterFields *fields, Packet *packet) {
    Frame *frame = new_frame(sequence->frame_count);
    if (frame == NULL) {
        return SEQUENCE_NO_MEMORY;
    }
    FrameHeader *header = &frame->header;
    if (slice->idr) {
        sequence->marking.count = 0;
    } else if (sequence->frame_count > 0) {
        int skipped = fill_frame_num_gap(&sequence->marking, fields, slice->frame_num);
        header->lost_frames = fields->gaps_in_frame_num_value_allowed_flag ? 0 : skipped;
        pass_lost_frames(&sequence->picture_order, fields, header->lost_frames);
    } else {
        sequence->marking.PrevRefFrameNum = slice->frame_num - 1;
    }
    header->pts = packet->pts;
    header->dts = packet->dts;
    header->duration = packet->duration;
    header->discarded = packet->discarded;
    packet->pts = packet->dts = NO_TIME; /* a packet's times are those of its first frame */
    header->parameters = fields->serial;
    header->width_mbs = fields->width_mbs;
    header->height_mbs = fields->height_mbs;
    header->idr = slice->idr;
    header->is_reference = slice->nal_ref_idc != 0;
    header->coding = slice->coding.structure != BOTH_FIELDS ? CODED_AS_FIELDS
                     : slice->coding.mbaff                  ? CODED_AS_MBAFF
                                                            : CODED_AS_FRAME;
    header->recovery_frame_cnt =
        sequence->messages.has_recovery_point ? sequence->messages.recovery_frame_cnt : -1;
    sequence->frame = frame;
    sequence->frame_restarts = slice->idr;
    sequence->frame_count++;
    return SEQUENCE_OK;
}

static SequenceStatus open_picture(Sequence *sequence, const SliceHeader *header,
                                   const ParameterFields *fields, Packet *packet) {
    if (is_second_field(sequence, header, fields)) {
        close_picture(sequence);
    } else {
        SequenceStatus status = close_frame(sequence);
        if (status == SEQUENCE_OK) {
            status = open_frame(sequence, header, fields, packet);
        }
        if (status != SEQUENCE_OK) {
            return status;
        }
    }
    Frame *frame = sequence->frame;
    derive_picture_order(&sequence->picture_order, fields, header, frame->poc);
    frame->structure |= header->coding.structure;
    frame->header.displayed_fields += (uint8_t)displayed_fields(&sequence->messages, fields);
    sequence->messages = (Messages){0};
    sequence->picture = *header;
    sequence->picture_is_open = true;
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
    Parameters **active = &sequence->active[id];
    if (*active == NULL && !sequence->host.activate(sequence->host.context, id, active)) {
        return SEQUENCE_HOST_FAILED;
    }
    if (*active != NULL) {
        read_slice_header_rest(&bits, &(*active)->fields, header);
        *parameters = bits_overrun(&bits) ? NULL : *active;
    }
    return SEQUENCE_OK;
}

SequenceStatus read_slice_header(Sequence *sequence, Nal nal, SliceHeader *header,
                                 Parameters **parameters) {
    SequenceStatus status = read_header(sequence, nal, USUAL_HEADER_BYTES, header, parameters);
    if (status == SEQUENCE_OK && *parameters == NULL) {
        status = read_header(sequence, nal, MAX_HEADER_BYTES, header, parameters);
    }
    return status;
}

static SequenceStatus check_support(Nal nal, const SliceHeader *header,
                                    const ParameterFields *fields) {
    if (fields->separate_colour_plane_flag) {
        return SEQUENCE_SEPARATE_COLOUR_PLANES;
    }
    if (header->coding.slice_type >= SLICE_SP) {
        return SEQUENCE_SWITCHING_SLICES;
    }
    return (nal.data[0] & 31) == NAL_PARTITION_A ? SEQUENCE_DATA_PARTITIONING : SEQUENCE_OK;
}

static SequenceStatus add_slice(Sequence *sequence, Nal nal, const SliceHeader *header,
                                Parameters *parameters, Packet *packet) {
    if (sequence->frame == NULL || starts_new_picture(&sequence->picture, header) ||
        !fits_frame(sequence->frame, &parameters->fields)) {
        SequenceStatus status = open_picture(sequence, header, &parameters->fields, packet);
        if (status != SEQUENCE_OK) {
            return status;
        }
    }
    Frame *frame = sequence->frame;
    if (frame->header.slices == MAX_SLICES) {
        return SEQUENCE_TOO_MANY_SLICES;
    }
    if (frame->byte_count + nal.size > MAX_FRAME_BYTES) {
        return SEQUENCE_FRAME_TOO_LARGE;
    }
    if (frame->header.slices == 0 || latest_fields(frame) != &parameters->fields) {
        frame->parameter_bytes += parameter_bytes(parameters);
    }
    if (frame->parameter_bytes > MAX_PARAMETER_BYTES) {
        return SEQUENCE_TOO_MANY_PARAMETERS;
    }
    bool added = append_slice(frame, nal, header, parameters, &sequence->marking);
    return added ? SEQUENCE_OK : SEQUENCE_NO_MEMORY;
}

static void lose_slice(Sequence *sequence) {
    sequence->lost_slices++;
    if (sequence->frame != NULL) {
        sequence->frame->header.lost_slices += sequence->frame->header.lost_slices < MAX_SLICES;
    }
}

/* A sample of a container holds whole pictures, so none of them begins in the middle of both. */
static bool strays_from_picture(const Sequence *sequence, const SliceHeader *header,
                                const Packet *packet) {
    return packet->length_size > 0 && sequence->packet_slices > 0 &&
           header->coding.first_mb_in_slice > 0 &&
           header->coding.structure == sequence->picture.coding.structure &&
           starts_new_picture(&sequence->picture, header);
}

static SequenceStatus push_slice(Sequence *sequence, Nal nal, Packet *packet) {
    SliceHeader header;
    Parameters *parameters;
    SequenceStatus status = read_slice_header(sequence, nal, &header, &parameters);
    if (status != SEQUENCE_OK) {
        return status;
    }
    if (parameters != NULL) {
        status = check_support(nal, &header, &parameters->fields);
    }
    /* Only the Extended profile has these two. Well into any other stream, they are damage. */
    bool is_damage =
        (status == SEQUENCE_SWITCHING_SLICES || status == SEQUENCE_DATA_PARTITIONING) &&
        !parameters->fields.extended_profile && sequence->frame_count >= OPENING_FRAMES;
    if (parameters == NULL || is_damage) {
        lose_slice(sequence);
        return SEQUENCE_OK;
    }
    if (status != SEQUENCE_OK || header.redundant_pic_cnt > 0) {
        return status;
    }
    if (strays_from_picture(sequence, &header, packet)) {
        lose_slice(sequence);
        return SEQUENCE_OK;
    }
    if (sequence->packet_slices++ ==
        MAX_SLICES) { /* they could each be a frame, all held at once */
        return SEQUENCE_TOO_MANY_SLICES;
    }
    return add_slice(sequence, nal, &header, parameters, packet);
}

static void charge_bytes(Sequence *sequence) {
    if (sequence->frame != NULL) {
        int32_t *size = &sequence->frame->header.size_bytes;
        *size = clip3(0, INT32_MAX, *size + (int64_t)sequence->loose_bytes);
    }
    sequence->loose_bytes = 0;
}

/* Damage to the packet as a whole. One with no unit in it was a frame. */
static void check_packet(Sequence *sequence, const Packet *packet, const NalScanner *scanner,
                         bool has_units) {
    if (!has_units && packet->size > PLACEHOLDER_BYTES) {
        lose_slice(sequence);
    } else if (scanner->is_cut_short && sequence->frame != NULL) {
        sequence->frame->header.is_broken = true;
    }
}

SequenceStatus push_packet(Sequence *sequence, Packet packet) {
    NalScanner scanner = scan_nals(packet.data, packet.size, packet.length_size);
    const uint8_t *charged = packet.data;
    SequenceStatus status = sequence->status;
    bool has_units = false;
    sequence->packet_slices = 0;
    Nal nal;
    while (status == SEQUENCE_OK && next_nal(&scanner, &nal)) {
        int type = nal.data[0] & 0x9F; /* with forbidden_zero_bit, which makes it no known type */
        has_units |= type > 0 && type < 32;
        if (type == NAL_SPS || type == NAL_PPS) {
            status = pass_to_host(sequence, nal);
        } else if (type == NAL_SEI) {
            status = push_sei(sequence, nal);
        } else if (type == NAL_SLICE || type == NAL_IDR_SLICE || type == NAL_PARTITION_A) {
            status = push_slice(sequence, nal, &packet);
            sequence->loose_bytes += (size_t)(nal.data + nal.size - charged);
            charged = nal.data + nal.size;
            charge_bytes(sequence);
        }
    }
    sequence->loose_bytes += (size_t)(packet.data + packet.size - charged);
    if (charged != packet.data) {
        charge_bytes(sequence);
    }
    check_packet(sequence, &packet, &scanner, has_units);
    return sequence->status = status;
}

SequenceStatus finish_sequence(Sequence *sequence) {
    if (sequence->status == SEQUENCE_OK) {
        sequence->status = close_frame(sequence);
    }
    if (sequence->status == SEQUENCE_OK &&
        !number_all_frames(&sequence->display_order, &sequence->marking)) {
        sequence->status = SEQUENCE_NO_MEMORY;
    }
    return sequence->status;
}

void free_sequence(Sequence *sequence) {
    forget_parameters(sequence);
    free_frame(sequence->frame);
    free_display_order(&sequence->display_order);
}
