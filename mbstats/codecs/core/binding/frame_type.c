/* Frame: a coded frame, as Python holds it. */
#include "binding.h"

typedef struct {
    PyObject ob_base;
    Frame *frame;
} FrameObject;

const Frame *frame_of(PyObject *object) {
    if (object == NULL || (PyObject *)Py_TYPE(object) != FrameType) {
        PyErr_SetString(PyExc_TypeError, "expected a Frame");
        return NULL;
    }
    return ((FrameObject *)object)->frame;
}

PyObject *wrap_frame(Frame *frame) {
    FrameObject *object = (FrameObject *)PyType_GenericAlloc((PyTypeObject *)FrameType, 0);
    if (object == NULL) {
        free_frame(frame);
        return NULL;
    }
    object->frame = frame;
    return (PyObject *)object;
}

void release_task(Task *task) {
    PyBuffer_Release(&task->grid);
    PyBuffer_Release(&task->vectors);
}

bool fill_task(Task *task, PyObject *frame, PyObject *grid, PyObject *vectors) {
    task->frame = frame_of(frame);
    if (task->frame == NULL || grid == NULL || vectors == NULL) {
        return false;
    }
    size_t count = frame_mbs(task->frame);
    return (grid == Py_None || borrow_array(grid, count * sizeof(Macroblock), &task->grid)) &&
           (vectors == Py_None || borrow_array(vectors, vectors_size(task->frame), &task->vectors));
}

static void frame_dealloc(PyObject *self) {
    free_frame(((FrameObject *)self)->frame);
    free_object(self);
}

static PyObject *frame_annex_b(PyObject *self, PyObject *Py_UNUSED(arguments)) {
    const Frame *frame = frame_of(self);
    PyObject *bytes = PyBytes_FromStringAndSize(NULL, (Py_ssize_t)write_annex_b(frame, NULL));
    if (bytes != NULL) {
        write_annex_b(frame, (uint8_t *)PyBytes_AsString(bytes));
    }
    return bytes;
}

static PyObject *frame_slices(PyObject *self, PyObject *Py_UNUSED(arguments)) {
    const Frame *frame = frame_of(self);
    PyObject *rows = PyList_New(0);
    for (int i = 0; rows != NULL && i < frame->header.slices; i++) {
        const Slice *slice = &frame->slices[i];
        const SliceCoding *coding = &slice->coding;
        PyObject *row = Py_BuildValue("iiiin", coding->slice_type, coding->structure,
                                      coding->first_mb_in_slice << coding->mbaff, coding->qp,
                                      (Py_ssize_t)slice->size);
        if (!append_and_release(rows, row)) {
            Py_CLEAR(rows);
        }
    }
    return rows;
}

static PyMethodDef frame_methods[] = {
    {"annex_b", frame_annex_b, METH_NOARGS, NULL},
    {"slices", frame_slices, METH_NOARGS, NULL},
    {NULL, NULL, 0, NULL},
};

static PyType_Slot frame_slots[] = {
    SLOT(Py_tp_dealloc, frame_dealloc),
    {Py_tp_methods, frame_methods},
    {0, NULL},
};

PyType_Spec frame_spec = {"mbstats.codecs._core.Frame", sizeof(FrameObject), 0,
                          Py_TPFLAGS_DEFAULT | Py_TPFLAGS_DISALLOW_INSTANTIATION, frame_slots};
