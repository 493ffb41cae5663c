#include "frame.h"

#include "codec.h"

static const uint8_t START_CODE[3] = {0, 0, 1};

Frame *new_frame(const Codec *codec, int64_t index) {
    Frame *frame = calloc(1, sizeof(Frame));
    if (frame != NULL) {
        frame->codec = codec;
        frame->header.id = (FrameId){index, UNNUMBERED, index};
        frame->sources[frame->source_count++] = (FrameId){NO_FRAME, NO_FRAME, INT64_MAX};
    }
    return frame;
}

void free_frame(Frame *frame) {
    if (frame == NULL) {
        return;
    }
    for (int i = 0; i < frame->header.slices; i++) {
        release_parameters(frame->slices[i].parameters);
    }
    free(frame->slices);
    free(frame->references);
    free(frame->bytes);
    free(frame);
}

static bool append_nal(Frame *frame, Nal nal) {
    size_t needed = frame->byte_count + sizeof(START_CODE) + nal.size;
    uint8_t *bytes = grow(frame->bytes, &frame->byte_capacity, needed, 1);
    if (bytes == NULL) {
        return false;
    }
    memcpy(bytes + frame->byte_count, START_CODE, sizeof(START_CODE));
    memcpy(bytes + needed - nal.size, nal.data, nal.size);
    frame->bytes = bytes;
    frame->byte_count = needed;
    return true;
}

static uint8_t add_source(Frame *frame, FrameId id) {
    for (int i = 0; i < frame->source_count; i++) {
        if (frame->sources[i].index == id.index) {
            return (uint8_t)i;
        }
    }
    if (frame->source_count == MAX_SOURCES) {
        return 0;
    }
    if (id.root < frame->header.id.root) {
        frame->header.id.root = id.root;
    }
    frame->sources[frame->source_count] = id;
    return (uint8_t)frame->source_count++;
}

static bool append_lists(Frame *frame, const ReferenceList lists[2], const Marking *marking) {
    size_t needed = frame->reference_count + (size_t)(lists[0].length + lists[1].length);
    Reference *references =
        grow(frame->references, &frame->reference_capacity, needed, sizeof(Reference));
    if (references == NULL) {
        return false;
    }
    frame->references = references;
    for (int list = 0; list < 2; list++) {
        for (int i = 0; i < lists[list].length; i++) {
            ListEntry entry = lists[list].entries[i];
            Reference reference = {{0, 0}, 0, (uint8_t)entry.structure, entry.long_term};
            if (entry.place >= 0) {
                const MarkedFrame *marked = &marking->frames[entry.place];
                memcpy(reference.poc, marked->poc, sizeof(reference.poc));
                reference.source = add_source(frame, marked->id);
            }
            references[frame->reference_count++] = reference;
        }
    }
    return true;
}

static void tally_slice(Frame *frame, const SliceCoding *coding, size_t size) {
    FrameHeader *header = &frame->header;
    int type = coding->slice_type;
    if (header->slices == 0) {
        header->type = SLICE_I;
    }
    bool in_first_picture = coding->structure == frame->slices[0].coding.structure;
    if (in_first_picture && type != SLICE_I && header->type != SLICE_B) {
        header->type = (uint8_t)type;
    }
    header->slices++;
    header->slice_bytes += (int32_t)size;
    header->slice_qp += ((float)coding->qp - header->slice_qp) / (float)header->slices;
}

bool append_slice(Frame *frame, Nal nal, const SliceCoding *coding, Parameters *parameters,
                  const ReferenceList lists[2], const Marking *marking) {
    size_t count = (size_t)frame->header.slices;
    Slice *slices = grow(frame->slices, &frame->slice_capacity, count + 1, sizeof(Slice));
    if (slices == NULL) {
        return false;
    }
    frame->slices = slices;
    slices[count] = (Slice){
        .coding = *coding,
        .parameters = parameters,
        .offset = frame->byte_count + sizeof(START_CODE),
        .size = nal.size,
        .first_reference = frame->reference_count,
        .poc = {frame->poc[0], frame->poc[1]},
    };
    if (!append_lists(frame, lists, marking) || !append_nal(frame, nal)) {
        return false;
    }
    parameters->users++;
    tally_slice(frame, coding, nal.size);
    frame->header.is_broken |= has_zeroed_stretch(nal);
    return true;
}

static size_t write_bytes(uint8_t *out, size_t at, const uint8_t *bytes, size_t size) {
    if (out != NULL) {
        memcpy(out + at, bytes, size);
    }
    return at + size;
}

size_t write_annex_b(const Frame *frame, uint8_t *out) {
    size_t size = 0;
    for (int i = 0; i < frame->header.slices; i++) {
        const Slice *slice = &frame->slices[i];
        const Parameters *parameters = slice->parameters;
        if (i == 0 || parameters != slice[-1].parameters) {
            size = write_bytes(out, size, parameters->annex_b, parameters->annex_b_size);
        }
        size_t start = slice->offset - sizeof(START_CODE);
        size = write_bytes(out, size, frame->bytes + start, sizeof(START_CODE) + slice->size);
    }
    return size;
}

size_t vectors_size(const Frame *frame) {
    size_t units = frame->codec->has_coding_units ? sizeof(MacroblockUnits) : 0;
    return frame_mbs(frame) * (sizeof(MacroblockVectors) + units);
}

const Motion *find_source(const Frame *frame, int source, const Motion *earlier, size_t count) {
    for (size_t i = 0; i < count; i++) {
        const FrameHeader *header = &earlier[i].frame->header;
        if (header->id.index == frame->sources[source].index &&
            header->width_mbs == frame->header.width_mbs &&
            header->height_mbs == frame->header.height_mbs) {
            return &earlier[i];
        }
    }
    return NULL;
}
