/* The module's functions. */
#include "binding.h"

#include "core/flow.h"

static bool fill_motion(Task *task, PyObject *triple, Motion *motion) {
    PyObject *frame, *grid, *vectors;
    if (!PyArg_ParseTuple(triple, "OOO", &frame, &grid, &vectors) ||
        !fill_task(task, frame, grid, vectors)) {
        return false;
    }
    if (grid == Py_None || vectors == Py_None) {
        PyErr_SetString(PyExc_TypeError, "the vector pass needs both arrays");
        return false;
    }
    *motion = (Motion){task->frame, task->grid.buf, task->vectors.buf};
    return true;
}

static PyObject *core_derive_vectors(PyObject *Py_UNUSED(module), PyObject *triples) {
    Task tasks[MAX_SOURCES] = {{0}};
    Motion motions[MAX_SOURCES];
    Py_ssize_t count = PyTuple_Size(triples);
    if (count < 1 || count > MAX_SOURCES) {
        return PyErr_Format(PyExc_TypeError, "expected from 1 to %d frames", MAX_SOURCES);
    }
    bool filled = true;
    for (Py_ssize_t i = 0; filled && i < count; i++) {
        filled = fill_motion(&tasks[i], PyTuple_GetItem(triples, i), &motions[i]);
        if (filled && motions[i].frame->codec != motions->frame->codec) {
            PyErr_SetString(PyExc_TypeError, "the frames are of different codecs");
            filled = false;
        }
    }
    if (filled) {
        PyThreadState *thread = PyEval_SaveThread();
        motions->frame->codec->derive_vectors(&motions[0], &motions[1], (size_t)count - 1);
        PyEval_RestoreThread(thread);
    }
    for (Py_ssize_t i = 0; i < count; i++) {
        release_task(&tasks[i]);
    }
    return filled ? Py_NewRef(Py_None) : NULL;
}

static PyObject *core_dense_flow(PyObject *Py_UNUSED(module), PyObject *arguments) {
    PyObject *triple, *points;
    Task task = {0};
    Motion motion;
    Py_buffer view = {0};
    bool filled = PyArg_ParseTuple(arguments, "O!O", &PyTuple_Type, &triple, &points) &&
                  fill_motion(&task, triple, &motion) &&
                  borrow_array(points, frame_mbs(task.frame) * 16 * sizeof(FlowPoint), &view);
    if (filled) {
        const FrameHeader *header = &task.frame->header;
        sample_flow(&motion, 4 * header->width_mbs, 4 * header->height_mbs, view.buf);
    }
    PyBuffer_Release(&view);
    release_task(&task);
    return filled ? Py_NewRef(Py_None) : NULL;
}

static PyObject *core_colocated(PyObject *Py_UNUSED(module), PyObject *object) {
    const Frame *frame = frame_of(object);
    PyObject *indices = frame == NULL ? NULL : PyList_New(0);
    bool seen[MAX_SOURCES] = {true};
    for (int i = 0; indices != NULL && i < frame->header.slices; i++) {
        int source = frame->codec->colocated_source(frame, &frame->slices[i]);
        if (!seen[source] &&
            !append_and_release(indices, PyLong_FromLongLong(frame->sources[source].index))) {
            Py_CLEAR(indices);
        }
        seen[source] = true;
    }
    return indices;
}

static PyObject *core_number_references(PyObject *Py_UNUSED(module), PyObject *arguments) {
    PyObject *frame, *grid, *numbers;
    Task task = {0};
    Py_buffer view = {0};
    bool filled = PyArg_ParseTuple(arguments, "OOO", &frame, &grid, &numbers) &&
                  fill_task(&task, frame, Py_None, Py_None) &&
                  borrow_array(grid, frame_mbs(task.frame) * sizeof(Macroblock), &task.grid) &&
                  borrow_array(numbers, frame_mbs(task.frame) * 8 * sizeof(int32_t), &view);
    if (filled) {
        number_references(task.frame, task.grid.buf, view.buf);
    }
    PyBuffer_Release(&view);
    release_task(&task);
    return filled ? Py_NewRef(Py_None) : NULL;
}

static PyObject *core_find_nals(PyObject *Py_UNUSED(module), PyObject *arguments) {
    const uint8_t *data;
    Py_ssize_t size;
    int length_size;
    if (!PyArg_ParseTuple(arguments, "y#i", &data, &size, &length_size)) {
        return NULL;
    }
    PyObject *spans = PyList_New(0);
    NalScanner scanner = scan_nals(data, (size_t)size, clip3(0, 4, length_size));
    for (Nal nal; spans != NULL && next_nal(&scanner, &nal);) {
        if (!append_and_release(
                spans, Py_BuildValue("nn", (Py_ssize_t)(nal.data - data), (Py_ssize_t)nal.size))) {
            Py_CLEAR(spans);
        }
    }
    return spans;
}

PyMethodDef core_functions[] = {
    {"derive_vectors", core_derive_vectors, METH_VARARGS, NULL},
    {"dense_flow", core_dense_flow, METH_VARARGS, NULL},
    {"colocated", core_colocated, METH_O, NULL},
    {"number_references", core_number_references, METH_VARARGS, NULL},
    {"find_nals", core_find_nals, METH_VARARGS, NULL},
    {NULL, NULL, 0, NULL},
};
