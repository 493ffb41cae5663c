/* Job: any number of threads draw frames from it, so none needs the GIL until all are done. */
#include "binding.h"

#include "core/flow.h"
#include "core/summary.h"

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

bool borrow_lattices(PyObject *array, size_t count, int columns, int rows, Py_buffer *view) {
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
    /* In H.264 only a B picture's vectors need those of another frame. */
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
        frame->codec->derive_vectors(&motion, NULL, 0);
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

PyType_Spec job_spec = {"mbstats.codecs._core.Job", sizeof(JobObject), 0, Py_TPFLAGS_DEFAULT,
                        job_slots};
