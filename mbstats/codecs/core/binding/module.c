/* The module mbstats.codecs._core; _core.pyi documents it. It keeps to the stable ABI. */
#define PY_SSIZE_T_CLEAN
#include <Python.h>

#include "flow.h"
#include "sequence.h"
#include "summary.h"
#include "vectors.h"

/* ISO C has no conversion from a function pointer to void *, which a type's slots need. */
#define SLOT(id, function) {id, (void *)(uintptr_t)(function)}

static PyObject *FrameType;
static PyObject *Declined;
static PyObject *PastLimit;

static void free_object(PyObject *self) {
    PyTypeObject *type = Py_TYPE(self);
    PyObject_Free(self);
    Py_DECREF(type);
}

/* Borrows a writable buffer of exactly `size` bytes. */
static bool borrow_array(PyObject *array, size_t size, Py_buffer *view) {
    if (PyObject_GetBuffer(array, view, PyBUF_WRITABLE) < 0) {
        view->obj = NULL;
        return false;
    }
    if ((size_t)view->len != size) {
        PyBuffer_Release(view);
        PyErr_SetString(PyExc_ValueError, "an array has the wrong size");
        return false;
    }
    return true;
}

static bool append_and_release(PyObject *list, PyObject *item) {
    bool appended = item != NULL && PyList_Append(list, item) == 0;
    Py_XDECREF(item);
    return appended;
}

/* Frame */

typedef struct {
    PyObject ob_base;
    Frame *frame;
} FrameObject;

static const Frame *frame_of(PyObject *object) {
    if (object == NULL || (PyObject *)Py_TYPE(object) != FrameType) {
        PyErr_SetString(PyExc_TypeError, "expected a Frame");
        return NULL;
    }
    return ((FrameObject *)object)->frame;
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

/* Sequence */

typedef struct {
    PyObject ob_base;
    Sequence sequence;
} SequenceObject;

static bool host_store(void *host, Nal nal, bool *changed) {
    PyObject *answer = PyObject_CallMethod(host, "store", "y#", nal.data, (Py_ssize_t)nal.size);
    *changed = answer == Py_True;
    Py_XDECREF(answer);
    return answer != NULL;
}

static bool host_activate(void *host, int pic_parameter_set_id, Parameters **parameters) {
    PyObject *answer = PyObject_CallMethod(host, "activate", "i", pic_parameter_set_id);
    const uint8_t *packed, *map, *annex_b;
    Py_ssize_t packed_size, map_size, annex_b_size;
    if (answer != NULL && answer != Py_None &&
        PyArg_ParseTuple(answer, "y#y#y#", &packed, &packed_size, &map, &map_size, &annex_b,
                         &annex_b_size)) {
        ParameterFields fields;
        if (packed_size == sizeof(fields)) {
            memcpy(&fields, packed, sizeof(fields));
            *parameters =
                new_parameters(&fields, map, (size_t)map_size, annex_b, (size_t)annex_b_size);
        }
    }
    Py_XDECREF(answer);
    return !PyErr_Occurred();
}

static PyObject *sequence_new(PyTypeObject *type, PyObject *arguments, PyObject *Py_UNUSED(named)) {
    PyObject *host;
    if (!PyArg_ParseTuple(arguments, "O", &host)) {
        return NULL;
    }
    SequenceObject *self = (SequenceObject *)PyType_GenericAlloc(type, 0);
    if (self != NULL) {
        self->sequence.host = (Host){Py_NewRef(host), host_store, host_activate};
    }
    return (PyObject *)self;
}

static void sequence_dealloc(PyObject *self) {
    Sequence *sequence = &((SequenceObject *)self)->sequence;
    Py_DECREF((PyObject *)sequence->host.context);
    free_sequence(sequence);
    free_object(self);
}

static PyObject *report_status(SequenceStatus status) {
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
    case SEQUENCE_SWITCHING_SLICES:
        return PyErr_Format(Declined, "SP and SI slices");
    case SEQUENCE_DATA_PARTITIONING:
        return PyErr_Format(Declined, "data partitioning");
    case SEQUENCE_SEPARATE_COLOUR_PLANES:
        return PyErr_Format(Declined, "separate colour planes");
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
    Sequence *sequence = &((SequenceObject *)self)->sequence;
    SequenceStatus status = packet.size > 0 ? push_packet(sequence, packet) : SEQUENCE_OK;
    if (PyTuple_Size(arguments) == 2) { /* no packet of the stream, so it is part of no frame */
        sequence->loose_bytes = 0;
    }
    PyBuffer_Release(&view);
    if (status != SEQUENCE_OK) {
        return report_status(status);
    }
    const DisplayOrder *order = &sequence->display_order;
    return PyLong_FromSize_t(order->numbered_count - order->numbered_start);
}

static PyObject *sequence_finish(PyObject *self, PyObject *Py_UNUSED(arguments)) {
    return report_status(finish_sequence(&((SequenceObject *)self)->sequence));
}

static PyObject *wrap_frame(Frame *frame) {
    FrameObject *object = (FrameObject *)PyType_GenericAlloc((PyTypeObject *)FrameType, 0);
    if (object == NULL) {
        free_frame(frame);
        return NULL;
    }
    object->frame = frame;
    return (PyObject *)object;
}

static PyObject *sequence_take(PyObject *self, PyObject *Py_UNUSED(arguments)) {
    DisplayOrder *order = &((SequenceObject *)self)->sequence.display_order;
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
    return PyLong_FromLongLong(((SequenceObject *)self)->sequence.lost_slices);
}

static PyObject *describe_header(const SliceHeader *header) {
    const SliceCoding *coding = &header->coding;
    return Py_BuildValue(
        "{si si si si si si si si si si si si si si}", "first_mb_in_slice",
        coding->first_mb_in_slice, "slice_type", header->coded_slice_type, "pic_parameter_set_id",
        header->pic_parameter_set_id, "frame_num", header->frame_num, "field_pic_flag",
        coding->structure != BOTH_FIELDS, "bottom_field_flag", coding->structure == BOTTOM_FIELD,
        "idr_pic_id", header->idr_pic_id, "pic_order_cnt_lsb", header->pic_order_cnt_lsb,
        "direct_spatial_mv_pred_flag", coding->direct_spatial_mv_pred_flag, "num_ref_idx_l0_active",
        coding->num_ref_idx_active[0], "num_ref_idx_l1_active", coding->num_ref_idx_active[1],
        "adaptive_ref_pic_marking_mode_flag", header->adaptive_ref_pic_marking_mode_flag,
        "slice_qp", coding->qp, "header_bits", coding->header_bits);
}

static PyObject *sequence_slice_header(PyObject *self, PyObject *arguments) {
    const uint8_t *data;
    Py_ssize_t size;
    if (!PyArg_ParseTuple(arguments, "y#", &data, &size)) {
        return NULL;
    }
    SliceHeader header;
    Parameters *parameters = NULL;
    SequenceStatus status = SEQUENCE_OK;
    if (size > 0) {
        status = read_slice_header(&((SequenceObject *)self)->sequence, (Nal){data, (size_t)size},
                                   &header, &parameters);
    }
    return parameters == NULL ? report_status(status) : describe_header(&header);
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

/* Job: any number of threads draw frames from it, so none needs the GIL until all are done. */

typedef struct {
    const Frame *frame;
    Py_buffer grid; /* both are optional */
    Py_buffer vectors;
} Task;

typedef struct {
    PyObject ob_base;
    PyObject *frames;
    Task *tasks;
    Py_ssize_t count;
    Py_buffer limits;
    Py_buffer summaries;
    Py_buffer maps;
    Py_buffer flow; /* optional: a lattice of `columns` by `rows` for each frame */
    int columns;
    int rows;
    PyThread_type_lock lock;
    Py_ssize_t next; /* guarded by `lock` */
} JobObject;

static void release_task(Task *task) {
    PyBuffer_Release(&task->grid);
    PyBuffer_Release(&task->vectors);
}

/* `grid` and `vectors` may be None. */
static bool fill_task(Task *task, PyObject *frame, PyObject *grid, PyObject *vectors) {
    task->frame = frame_of(frame);
    if (task->frame == NULL || grid == NULL || vectors == NULL) {
        return false;
    }
    size_t count = frame_mbs(task->frame);
    return (grid == Py_None || borrow_array(grid, count * sizeof(Macroblock), &task->grid)) &&
           (vectors == Py_None ||
            borrow_array(vectors, count * sizeof(MacroblockVectors), &task->vectors));
}

static void job_dealloc(PyObject *object) {
    JobObject *self = (JobObject *)object;
    for (Py_ssize_t i = 0; self->tasks != NULL && i < self->count; i++) {
        release_task(&self->tasks[i]);
    }
    free(self->tasks);
    PyBuffer_Release(&self->limits);
    PyBuffer_Release(&self->summaries);
    PyBuffer_Release(&self->maps);
    PyBuffer_Release(&self->flow);
    Py_XDECREF(self->frames);
    if (self->lock != NULL) {
        PyThread_free_lock(self->lock);
    }
    free_object(object);
}

static PyObject *optional_item(PyObject *list, Py_ssize_t index) {
    return list == Py_None ? Py_None : PyList_GetItem(list, index);
}

static bool borrow_lattices(PyObject *array, size_t count, int columns, int rows, Py_buffer *view) {
    if (minimum(columns, rows) < 1 || maximum(columns, rows) > MAX_LATTICE_SIDE) {
        PyErr_SetString(PyExc_ValueError, "a lattice has the wrong size");
        return false;
    }
    return borrow_array(array, count * (size_t)(columns * rows) * sizeof(FlowPoint), view);
}

static bool fill_job(JobObject *self, PyObject *arguments) {
    PyObject *frames, *limits, *summaries, *maps, *grids = Py_None, *vectors = Py_None;
    PyObject *flow = Py_None;
    if (!PyArg_ParseTuple(arguments, "OOOO|OOO(ii)", &frames, &limits, &summaries, &maps, &grids,
                          &vectors, &flow, &self->rows, &self->columns) ||
        (self->frames = PySequence_Tuple(frames)) == NULL) {
        return false;
    }
    self->count = PyTuple_Size(self->frames);
    size_t count = (size_t)self->count;
    self->tasks = calloc(count + 1, sizeof(Task));
    self->lock = PyThread_allocate_lock();
    if (self->tasks == NULL || self->lock == NULL) {
        PyErr_NoMemory();
        return false;
    }
    bool filled =
        borrow_array(limits, count * sizeof(Limit), &self->limits) &&
        borrow_array(summaries, count * sizeof(FrameSummary), &self->summaries) &&
        borrow_array(maps, count * sizeof(FrameMaps), &self->maps) &&
        (flow == Py_None || borrow_lattices(flow, count, self->columns, self->rows, &self->flow));
    for (Py_ssize_t i = 0; filled && i < self->count; i++) {
        filled = fill_task(&self->tasks[i], PyTuple_GetItem(self->frames, i),
                           optional_item(grids, i), optional_item(vectors, i));
    }
    return filled;
}

static PyObject *job_new(PyTypeObject *type, PyObject *arguments, PyObject *Py_UNUSED(named)) {
    PyObject *self = PyType_GenericAlloc(type, 0);
    if (self != NULL && !fill_job((JobObject *)self, arguments)) {
        Py_CLEAR(self);
    }
    return self;
}

/* Claims `wanted` tasks, and returns the index of the first. */
static Py_ssize_t claim(JobObject *self, Py_ssize_t wanted) {
    PyThread_acquire_lock(self->lock, WAIT_LOCK);
    Py_ssize_t first = self->next;
    self->next += first < self->count ? wanted : 0;
    PyThread_release_lock(self->lock);
    return first;
}

static bool run_task(JobObject *self, Py_ssize_t index, Workspace *workspace) {
    const Task *task = &self->tasks[index];
    const Frame *frame = task->frame;
    Limit limit = ((Limit *)self->limits.buf)[index];
    bool has_work = limit.mbs > 0 || limit.share > 0 || task->grid.buf != NULL;
    /* Only a B picture's vectors need those of another frame. */
    bool has_flow = has_work && self->flow.obj != NULL && frame->header.type != SLICE_B;
    Motion motion = {frame, task->grid.buf, task->vectors.buf};
    if (motion.grid == NULL && (motion.grid = scratch_grid(workspace, frame)) == NULL) {
        return false;
    }
    if (has_flow && (motion.vectors = scratch_vectors(workspace, frame)) == NULL) {
        return false;
    }
    ParseReport report = {.stopped = true};
    if (has_work && !parse_frame(workspace, frame, limit, motion.grid, motion.vectors, &report)) {
        return false;
    }
    summarise_frame(frame, motion.grid, &report, (FrameSummary *)self->summaries.buf + index,
                    (FrameMaps *)self->maps.buf + index);
    if (has_flow) {
        derive_vectors(&motion, NULL, 0);
        sample_flow(&motion, self->columns, self->rows,
                    (FlowPoint *)self->flow.buf + index * self->columns * self->rows);
    }
    return true;
}

static PyObject *job_run(PyObject *object, PyObject *Py_UNUSED(arguments)) {
    JobObject *self = (JobObject *)object;
    PyThreadState *thread = PyEval_SaveThread();
    Workspace *workspace = calloc(1, sizeof(Workspace));
    bool has_memory = workspace != NULL;
    for (Py_ssize_t index; has_memory && (index = claim(self, 1)) < self->count;) {
        has_memory = run_task(self, index, workspace);
    }
    if (workspace != NULL) {
        free_workspace(workspace);
    }
    free(workspace);
    PyEval_RestoreThread(thread);
    return has_memory ? Py_NewRef(Py_None) : PyErr_NoMemory();
}

static PyObject *job_cancel(PyObject *self, PyObject *Py_UNUSED(arguments)) {
    claim((JobObject *)self, ((JobObject *)self)->count);
    Py_RETURN_NONE;
}

static PyMethodDef job_methods[] = {
    {"run", job_run, METH_NOARGS, NULL},
    {"cancel", job_cancel, METH_NOARGS, NULL},
    {NULL, NULL, 0, NULL},
};

static PyType_Slot job_slots[] = {
    SLOT(Py_tp_new, job_new),
    SLOT(Py_tp_dealloc, job_dealloc),
    {Py_tp_methods, job_methods},
    {0, NULL},
};

/* Functions */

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
    }
    if (filled) {
        PyThreadState *thread = PyEval_SaveThread();
        derive_vectors(&motions[0], &motions[1], (size_t)count - 1);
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
        const Slice *slice = &frame->slices[i];
        int source =
            slice->coding.slice_type == SLICE_B ? reference_list(frame, slice, 1)->source : 0;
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

static PyMethodDef core_functions[] = {
    {"derive_vectors", core_derive_vectors, METH_VARARGS, NULL},
    {"dense_flow", core_dense_flow, METH_VARARGS, NULL},
    {"colocated", core_colocated, METH_O, NULL},
    {"number_references", core_number_references, METH_VARARGS, NULL},
    {"find_nals", core_find_nals, METH_VARARGS, NULL},
    {NULL, NULL, 0, NULL},
};

static PyModuleDef core_module = {
    PyModuleDef_HEAD_INIT, "mbstats.codecs._core", NULL, -1, core_functions, NULL, NULL, NULL, NULL,
};

/* The module keeps the type alive. */
static PyObject *add_type(PyObject *module, const char *name, size_t size, unsigned flags,
                          PyType_Slot *slots) {
    PyType_Spec spec = {name, (int)size, 0, Py_TPFLAGS_DEFAULT | flags, slots};
    PyObject *type = PyType_FromSpec(&spec);
    bool added = type != NULL && PyModule_AddType(module, (PyTypeObject *)type) == 0;
    Py_XDECREF(type);
    return added ? type : NULL;
}

static bool fill_module(PyObject *module) {
    return (FrameType = add_type(module, "mbstats.codecs._core.Frame", sizeof(FrameObject),
                                 Py_TPFLAGS_DISALLOW_INSTANTIATION, frame_slots)) &&
           add_type(module, "mbstats.codecs._core.Sequence", sizeof(SequenceObject), 0,
                    sequence_slots) &&
           add_type(module, "mbstats.codecs._core.Job", sizeof(JobObject), 0, job_slots) &&
           (Declined = PyErr_NewException("mbstats.codecs._core.DeclinedError", NULL, NULL)) &&
           (PastLimit = PyErr_NewException("mbstats.codecs._core.LimitError", NULL, NULL)) &&
           PyModule_AddObjectRef(module, "DeclinedError", Declined) == 0 &&
           PyModule_AddObjectRef(module, "LimitError", PastLimit) == 0;
}

PyMODINIT_FUNC PyInit__core(void) {
    prepare_tables();
    PyObject *module = PyModule_Create(&core_module);
    if (module != NULL && !fill_module(module)) {
        Py_CLEAR(module);
    }
    return module;
}
