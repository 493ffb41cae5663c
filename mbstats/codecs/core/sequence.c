#include "sequence.h"

#include "codec.h"

/* Muxers fill the place of a dropped frame with packets up to this size. */
#define PLACEHOLDER_BYTES 8

Sequence *new_sequence(const Codec *codec, Host host) {
    Sequence *sequence = calloc(1, codec->sequence_size);
    if (sequence != NULL) {
        sequence->codec = codec;
        sequence->host = host;
    }
    return sequence;
}

static void forget_parameters(Sequence *sequence) {
    for (int id = 0; id < 256; id++) {
        release_parameters(sequence->active[id]);
        sequence->active[id] = NULL;
    }
}

SequenceStatus pass_to_host(Sequence *sequence, Nal nal) {
    bool changed = false;
    if (!sequence->host.store(sequence->host.context, nal, &changed)) {
        return SEQUENCE_HOST_FAILED;
    }
    if (changed) {
        forget_parameters(sequence);
    }
    return SEQUENCE_OK;
}

SequenceStatus activate_parameters(Sequence *sequence, int id) {
    Parameters **active = &sequence->active[id];
    bool answered = *active != NULL ||
                    sequence->host.activate(sequence->host.context, sequence->codec, id, active);
    return answered ? SEQUENCE_OK : SEQUENCE_HOST_FAILED;
}

SequenceStatus decline(Sequence *sequence, const char *feature) {
    sequence->declined = feature;
    return SEQUENCE_DECLINED;
}

SequenceStatus open_frame(Sequence *sequence, Packet *packet) {
    sequence->frame = new_frame(sequence->codec, sequence->frame_count++);
    if (sequence->frame == NULL) {
        return SEQUENCE_NO_MEMORY;
    }
    FrameHeader *header = &sequence->frame->header;
    header->pts = packet->pts;
    header->dts = packet->dts;
    header->duration = packet->duration;
    header->discarded = packet->discarded;
    packet->pts = packet->dts = NO_TIME; /* a packet's times are those of its first frame */
    return SEQUENCE_OK;
}

SequenceStatus add_slice(Sequence *sequence, Nal nal, const SliceCoding *coding,
                         Parameters *parameters, const ReferenceList lists[2]) {
    Frame *frame = sequence->frame;
    /* Those of one packet could each be a frame, all held at once. */
    if (frame->header.slices == MAX_SLICES || sequence->packet_slices++ == MAX_SLICES) {
        return SEQUENCE_TOO_MANY_SLICES;
    }
    if (frame->byte_count + nal.size > MAX_FRAME_BYTES) {
        return SEQUENCE_FRAME_TOO_LARGE;
    }
    if (frame->header.slices == 0 ||
        frame->slices[frame->header.slices - 1].parameters != parameters) {
        frame->parameter_bytes += parameters->size;
    }
    if (frame->parameter_bytes > MAX_PARAMETER_BYTES) {
        return SEQUENCE_TOO_MANY_PARAMETERS;
    }
    bool added = append_slice(frame, nal, coding, parameters, lists, &sequence->marking);
    return added ? SEQUENCE_OK : SEQUENCE_NO_MEMORY;
}

void lose_slice(Sequence *sequence) {
    sequence->lost_slices++;
    if (sequence->frame != NULL) {
        sequence->frame->header.lost_slices += sequence->frame->header.lost_slices < MAX_SLICES;
    }
}

SequenceStatus queue_open_frame(Sequence *sequence) {
    Frame *frame = sequence->frame;
    FrameHeader *header = &frame->header;
    sequence->frame = NULL;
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
        UnitKind kind = sequence->codec->kind_of(nal);
        has_units |= kind != UNIT_GARBAGE;
        if (kind == UNIT_PARAMETER_SET) {
            status = pass_to_host(sequence, nal);
        } else if (kind == UNIT_MESSAGES) {
            status = sequence->codec->push_messages(sequence, nal);
        } else if (kind == UNIT_SLICE) {
            status = sequence->codec->push_slice(sequence, nal, &packet);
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
        sequence->status = sequence->codec->close_frame(sequence);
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
    free(sequence);
}
