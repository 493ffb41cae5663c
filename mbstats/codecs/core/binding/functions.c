/* The module's functions. */
#include "binding.h"

#include "core/flow.h"
#include "core/map_correlation.h"

static bool fill_motion(Task *task, PyObject *triple, bool needs_vectors, Motion *motion) {
    PyObject *frame, *grid, *vectors;
    if (!PyArg_ParseTuple(triple, "OOO", &frame, &grid, &vectors) ||
        !fill_task(task, frame, grid, vectors)) {
        return false;
    }
    if (grid == Py_None || (needs_vectors && vectors == Py_None)) {
        PyErr_SetString(PyExc_TypeError, "an array is missing");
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
        filled = fill_motion(&tasks[i], PyTuple_GetItem(triples, i), true, &motions[i]);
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

/* Its bytes are not set. */
static PyObject *new_array(size_t size, void **bytes) {
    PyObject *array = PyByteArray_FromStringAndSize(NULL, (Py_ssize_t)size);
    *bytes = array == NULL ? NULL : PyByteArray_AsString(array);
    return array;
}

static PyObject *core_parse_grid(PyObject *Py_UNUSED(module), PyObject *arguments) {
    PyObject *object;
    Limit limit = {0};
    int has_vectors;
    const Frame *frame;
    if (!PyArg_ParseTuple(arguments, "Oip", &object, &limit.mbs, &has_vectors) ||
        (frame = frame_of(object)) == NULL) {
        return NULL;
    }
    void *macroblocks, *blocks = NULL;
    PyObject *grid = new_array(frame_mbs(frame) * sizeof(Macroblock), &macroblocks);
    PyObject *vectors =
        grid != NULL && has_vectors ? new_array(vectors_size(frame), &blocks) : Py_NewRef(Py_None);
    PyObject *parsed = NULL;
    if (grid != NULL && vectors != NULL) {
        PyThreadState *thread = PyEval_SaveThread();
        Workspace workspace = {0};
        ParseReport report;
        bool has_memory = parse_frame(&workspace, frame, limit, macroblocks, blocks, &report);
        free_workspace(&workspace);
        PyEval_RestoreThread(thread);
        parsed = has_memory ? PyTuple_Pack(3, object, grid, vectors) : PyErr_NoMemory();
    }
    Py_XDECREF(grid);
    Py_XDECREF(vectors);
    return parsed;
}

/* An array that is made from a parsed frame. */
typedef struct {
    bool needs_vectors;
    size_t (*size)(const Motion *motion);
    void (*write)(const Motion *motion, void *bytes);
} Output;

static PyObject *make_output(PyObject *triple, Output output) {
    Task task = {0};
    Motion motion;
    PyObject *array = NULL;
    void *bytes;
    if (fill_motion(&task, triple, output.needs_vectors, &motion) &&
        (array = new_array(output.size(&motion), &bytes)) != NULL) {
        PyThreadState *thread = PyEval_SaveThread();
        output.write(&motion, bytes);
        PyEval_RestoreThread(thread);
    }
    release_task(&task);
    return array;
}

static size_t flow_size(const Motion *motion) {
    return frame_mbs(motion->frame) * 16 * sizeof(Velocity);
}

static void write_flow(const Motion *motion, void *bytes) {
    dense_flow(motion, bytes);
}

static PyObject *core_dense_flow(PyObject *Py_UNUSED(module), PyObject *triple) {
    return make_output(triple, (Output){true, flow_size, write_flow});
}

static PyObject *core_sample_flow(PyObject *Py_UNUSED(module), PyObject *arguments) {
    PyObject *triple, *array;
    int rows, columns;
    Task task = {0};
    Motion motion;
    Py_buffer points = {0};
    bool filled = PyArg_ParseTuple(arguments, "OO(ii)", &triple, &array, &rows, &columns) &&
                  fill_motion(&task, triple, true, &motion) &&
                  borrow_lattices(array, 1, columns, rows, &points);
    if (filled) {
        sample_flow(&motion, columns, rows, points.buf);
    }
    PyBuffer_Release(&points);
    release_task(&task);
    return filled ? Py_NewRef(Py_None) : NULL;
}

static size_t rows_size(const Motion *motion) {
    return motion->frame->codec->list_vectors(motion, NULL) * sizeof(VectorRow);
}

static void write_rows(const Motion *motion, void *bytes) {
    motion->frame->codec->list_vectors(motion, bytes);
}

static PyObject *core_list_vectors(PyObject *Py_UNUSED(module), PyObject *triple) {
    return make_output(triple, (Output){true, rows_size, write_rows});
}

static size_t references_size(const Motion *motion) {
    return frame_mbs(motion->frame) * sizeof(int32_t[2][4]);
}

static void write_references(const Motion *motion, void *bytes) {
    number_references(motion->frame, motion->grid, bytes);
}

static PyObject *core_number_references(PyObject *Py_UNUSED(module), PyObject *triple) {
    return make_output(triple, (Output){false, references_size, write_references});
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

static PyObject *core_correlate_maps(PyObject *Py_UNUSED(module), PyObject *arguments) {
    PyObject *arrays[5];
    int count, first, end;
    if (!PyArg_ParseTuple(arguments, "iOOOiiOO", &count, &arrays[0], &arrays[1], &arrays[2], &first,
                          &end, &arrays[3], &arrays[4])) {
        return NULL;
    }
    if (first < 0 || end < first || count < end) {
        return PyErr_Format(PyExc_ValueError, "the rows lie outside the maps");
    }
    size_t all = (size_t)count, rows = (size_t)(end - first);
    size_t sizes[5] = {all * sizeof(FrameMaps), all * sizeof(int32_t), all,
                       rows * CORRELATION_COUNT * sizeof(float), rows * BAND_COUNT * sizeof(float)};
    Py_buffer views[5] = {{0}};
    bool borrowed = true;
    for (int i = 0; i < 5 && borrowed; i++) {
        borrowed = borrow_array(arrays[i], sizes[i], &views[i]);
    }
    if (borrowed) {
        MapRun run = {views[0].buf, views[1].buf, views[2].buf, count};
        PyThreadState *state = PyEval_SaveThread();
        for (int at = first; at < end; at++) {
            correlate_maps(&run, at, (float *)views[3].buf + (at - first) * CORRELATION_COUNT);
            find_bands(&run, at, (float *)views[4].buf + (at - first) * BAND_COUNT);
        }
        PyEval_RestoreThread(state);
    }
    for (int i = 0; i < 5; i++) {
        PyBuffer_Release(&views[i]);
    }
    return borrowed ? Py_NewRef(Py_None) : NULL;
}

PyMethodDef core_functions[] = {
    {"parse_grid", core_parse_grid, METH_VARARGS, NULL},
    {"derive_vectors", core_derive_vectors, METH_VARARGS, NULL},
    {"dense_flow", core_dense_flow, METH_O, NULL},
    {"sample_flow", core_sample_flow, METH_VARARGS, NULL},
    {"correlate_maps", core_correlate_maps, METH_VARARGS, NULL},
    {"colocated", core_colocated, METH_O, NULL},
    {"number_references", core_number_references, METH_O, NULL},
    {"list_vectors", core_list_vectors, METH_O, NULL},
    {NULL, NULL, 0, NULL},
};
