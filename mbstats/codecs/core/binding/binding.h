/* The module mbstats.codecs._core; _core.pyi documents it. It keeps to the stable ABI. */
#ifndef MBSTATS_BINDING_H
#define MBSTATS_BINDING_H

#define PY_SSIZE_T_CLEAN
#include <Python.h>

#include "core/codec.h"

/* ISO C has no conversion from a function pointer to void *, which a type's slots need. */
#define SLOT(id, function) {id, (void *)(uintptr_t)(function)}

/* module.c */
extern PyObject *FrameType;
extern PyObject *Declined;
extern PyObject *PastLimit;
/* NULL, with an exception set, where there is none of that name. */
const Codec *codec_named(const char *name);
void free_object(PyObject *self);
/* Borrows a writable buffer of exactly `size` bytes. */
bool borrow_array(PyObject *array, size_t size, Py_buffer *view);
bool append_and_release(PyObject *list, PyObject *item);

/* frame_type.c */
/* A frame and its borrowed arrays. */
typedef struct {
    const Frame *frame;
    Py_buffer grid; /* both are optional */
    Py_buffer vectors;
} Task;

extern PyType_Spec frame_spec;
/* Takes the frame, even when it fails. */
PyObject *wrap_frame(Frame *frame);
const Frame *frame_of(PyObject *object);
/* `grid` and `vectors` may be None. */
bool fill_task(Task *task, PyObject *frame, PyObject *grid, PyObject *vectors);
void release_task(Task *task);

/* job_type.c */
extern PyType_Spec job_spec;
/* Borrows `count` lattices of FlowPoints. */
bool borrow_lattices(PyObject *array, size_t count, int columns, int rows, Py_buffer *view);

extern PyType_Spec sequence_spec;
extern PyMethodDef core_functions[];

#endif
