/* Sequence: the serial pass, with a Python object as its host. */
#include "binding.h"

typedef struct {
    PyObject ob_base;
    Sequence *sequence;
} SequenceObject;

static Sequence *sequence_of(PyObject *self) {
    return ((SequenceObject *)self)->sequence;
}

static bool host_store(void *host, Nal nal, bool *changed) {
    PyObject *answer = PyObject_CallMethod(host, "store", "y#", nal.data, (Py_ssize_t)nal.size);
    *changed = answer == Py_True;
    Py_XDECREF(answer);
    return answer != NULL;
}

static bool host_activate(void *host, const Codec *codec, int pic_parameter_set_id,
                          Parameters **parameters) {
    PyObject *answer = PyObject_CallMethod(host, "activate", "i", pic_parameter_set_id);
    const uint8_t *packed, *map, *annex_b;
    Py_ssize_t packed_size, map_size, annex_b_size;
    if (answer != NULL && answer != Py_None &&
        PyArg_ParseTuple(answer, "y#y#y#", &packed, &packed_size, &map, &map_size, &annex_b,
                         &annex_b_size)) {
        *parameters =
            new_parameters(codec, (Bytes){packed, (size_t)packed_size},
                           (Bytes){map, (size_t)map_size}, (Bytes){annex_b, (size_t)annex_b_size});
    }
    Py_XDECREF(answer);
    return !PyErr_Occurred();
}

static PyObject *sequence_new(PyTypeObject *type, PyObject *arguments, PyObject *Py_UNUSED(named)) {
    PyObject *host;
    const char *name = H264.name;
    const Codec *codec;
    if (!PyArg_ParseTuple(arguments, "O|s", &host, &name) || (codec = codec_named(name)) == NULL) {
        return NULL;
    }
    Sequence *sequence = new_sequence(codec, (Host){host, host_store, host_activate});
    if (sequence == NULL) {
        return PyErr_NoMemory();
    }
    SequenceObject *self = (SequenceObject *)PyType_GenericAlloc(type, 0);
    if (self == NULL) {
        free_sequence(sequence);
        return NULL;
    }
    Py_INCREF(host);
    self->sequence = sequence;
    return (PyObject *)self;
}

static void sequence_dealloc(PyObject *self) {
    Py_DECREF((PyObject *)sequence_of(self)->host.context);
    free_sequence(sequence_of(self));
    free_object(self);
}

static PyObject *report_status(const Sequence *sequence, SequenceStatus status) {
    switch (status) {
    case SEQUENCE_OK:
        Py_RETURN_NONE;
    case SEQUENCE_NO_MEMORY:
        return PyErr_NoMemory();
    case SEQUENCE_FRAME_TOO_LARGE:
        return PyErr_Format(PastLimit, "a frame takes more than %d MiB", MAX_FRAME_BYTES >> 20);
    case SEQUENCE_TOO_MANY_SLICES:
        return PyErr_Format(PastLimit, "a frame has more than %d slices", MAX_SLICES);
    case SEQUENCE_TOO_MANY_PARAMETERS:
        return PyErr_Format(PastLimit, "a frame uses more than %d MiB of parameter sets",
                            MAX_PARAMETER_BYTES >> 20);
    case SEQUENCE_DECLINED:
        return PyErr_Format(Declined, "%s", sequence->declined);
    default:
        return PyErr_Occurred() ? NULL : PyErr_Format(PyExc_ValueError, "the sequence has failed");
    }
}

static int convert_time(PyObject *object, void *time) {
    *(int64_t *)time = object == Py_None ? NO_TIME : PyLong_AsLongLong(object);
    return !PyErr_Occurred();
}

static PyObject *sequence_push(PyObject *self, PyObject *arguments) {
    Py_buffer view;
    Packet packet = {NULL, 0, 0, NO_TIME, NO_TIME, NO_TIME, false};
    int discarded = 0;
    if (!PyArg_ParseTuple(arguments, "y*i|O&O&O&p", &view, &packet.length_size, convert_time,
                          &packet.pts, convert_time, &packet.dts, convert_time, &packet.duration,
                          &discarded)) {
        return NULL;
    }
    packet.data = view.buf;
    packet.size = (size_t)view.len;
    packet.length_size = clip3(0, 4, packet.length_size);
    packet.discarded = discarded;
    Sequence *sequence = sequence_of(self);
    SequenceStatus status = packet.size > 0 ? push_packet(sequence, packet) : SEQUENCE_OK;
    if (PyTuple_Size(arguments) == 2) { /* no packet of the stream, so it is part of no frame */
        sequence->loose_bytes = 0;
    }
    PyBuffer_Release(&view);
    if (status != SEQUENCE_OK) {
        return report_status(sequence, status);
    }
    const DisplayOrder *order = &sequence->display_order;
    return PyLong_FromSize_t(order->numbered_count - order->numbered_start);
}

static PyObject *sequence_finish(PyObject *self, PyObject *Py_UNUSED(arguments)) {
    return report_status(sequence_of(self), finish_sequence(sequence_of(self)));
}

static PyObject *sequence_take(PyObject *self, PyObject *Py_UNUSED(arguments)) {
    DisplayOrder *order = &sequence_of(self)->display_order;
    PyObject *frames = PyList_New(0);
    for (Frame *frame; frames != NULL && (frame = take_frame(order)) != NULL;) {
        if (!append_and_release(frames, wrap_frame(frame))) {
            Py_CLEAR(frames);
        }
    }
    if (frames == NULL) {
        return NULL;
    }
    Py_ssize_t count = PyList_Size(frames);
    PyObject *headers = PyBytes_FromStringAndSize(NULL, count * (Py_ssize_t)sizeof(FrameHeader));
    for (Py_ssize_t i = 0; headers != NULL && i < count; i++) {
        memcpy(PyBytes_AsString(headers) + (size_t)i * sizeof(FrameHeader),
               &frame_of(PyList_GetItem(frames, i))->header, sizeof(FrameHeader));
    }
    return Py_BuildValue("NN", frames, headers);
}

static PyObject *sequence_lost_slices(PyObject *self, PyObject *Py_UNUSED(arguments)) {
    return PyLong_FromLongLong(sequence_of(self)->lost_slices);
}

static PyObject *as_dictionary(const NamedValue *fields) {
    PyObject *dictionary = PyDict_New();
    for (; dictionary != NULL && fields->name != NULL; fields++) {
        PyObject *value = PyLong_FromLong(fields->value);
        if (value == NULL || PyDict_SetItemString(dictionary, fields->name, value) < 0) {
            Py_CLEAR(dictionary);
        }
        Py_XDECREF(value);
    }
    return dictionary;
}

static PyObject *sequence_slice_header(PyObject *self, PyObject *arguments) {
    const uint8_t *data;
    Py_ssize_t size;
    if (!PyArg_ParseTuple(arguments, "y#", &data, &size)) {
        return NULL;
    }
    Sequence *sequence = sequence_of(self);
    NamedValue fields[MAX_HEADER_FIELDS] = {{NULL, 0}};
    SequenceStatus status = SEQUENCE_OK;
    if (size > 0) {
        status = sequence->codec->describe_slice(sequence, (Nal){data, (size_t)size}, fields);
    }
    return fields->name == NULL ? report_status(sequence, status) : as_dictionary(fields);
}

static PyMethodDef sequence_methods[] = {
    {"push", sequence_push, METH_VARARGS, NULL},
    {"finish", sequence_finish, METH_NOARGS, NULL},
    {"take", sequence_take, METH_NOARGS, NULL},
    {"lost_slices", sequence_lost_slices, METH_NOARGS, NULL},
    {"slice_header", sequence_slice_header, METH_VARARGS, NULL},
    {NULL, NULL, 0, NULL},
};

static PyType_Slot sequence_slots[] = {
    SLOT(Py_tp_new, sequence_new),
    SLOT(Py_tp_dealloc, sequence_dealloc),
    {Py_tp_methods, sequence_methods},
    {0, NULL},
};

PyType_Spec sequence_spec = {"mbstats.codecs._core.Sequence", sizeof(SequenceObject), 0,
                             Py_TPFLAGS_DEFAULT, sequence_slots};
