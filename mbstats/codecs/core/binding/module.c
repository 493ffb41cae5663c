/* The module itself, and what its parts share. */
#include "binding.h"

#include "core/cabac.h"

static const Codec *const CODECS[] = {&H264, &HEVC, NULL};

PyObject *FrameType;
PyObject *Declined;
PyObject *PastLimit;

const Codec *codec_named(const char *name) {
    for (const Codec *const *codec = CODECS; *codec != NULL; codec++) {
        if (strcmp((*codec)->name, name) == 0) {
            return *codec;
        }
    }
    PyErr_Format(PyExc_ValueError, "the core has no codec %s", name);
    return NULL;
}

void free_object(PyObject *self) {
    PyTypeObject *type = Py_TYPE(self);
    PyObject_Free(self);
    Py_DECREF(type);
}

bool borrow_array(PyObject *array, size_t size, Py_buffer *view) {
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

bool append_and_release(PyObject *list, PyObject *item) {
    bool appended = item != NULL && PyList_Append(list, item) == 0;
    Py_XDECREF(item);
    return appended;
}

static PyModuleDef core_module = {
    PyModuleDef_HEAD_INIT, "mbstats.codecs._core", NULL, -1, core_functions, NULL, NULL, NULL, NULL,
};

/* The module keeps the type alive. */
static PyObject *add_type(PyObject *module, PyType_Spec *spec) {
    PyObject *type = PyType_FromSpec(spec);
    bool added = type != NULL && PyModule_AddType(module, (PyTypeObject *)type) == 0;
    Py_XDECREF(type);
    return added ? type : NULL;
}

static bool fill_module(PyObject *module) {
    return (FrameType = add_type(module, &frame_spec)) && add_type(module, &sequence_spec) &&
           add_type(module, &job_spec) &&
           (Declined = PyErr_NewException("mbstats.codecs._core.DeclinedError", NULL, NULL)) &&
           (PastLimit = PyErr_NewException("mbstats.codecs._core.LimitError", NULL, NULL)) &&
           PyModule_AddObjectRef(module, "DeclinedError", Declined) == 0 &&
           PyModule_AddObjectRef(module, "LimitError", PastLimit) == 0;
}

PyMODINIT_FUNC PyInit__core(void) {
    prepare_cabac_tables();
    for (const Codec *const *codec = CODECS; *codec != NULL; codec++) {
        (*codec)->prepare_tables();
    }
    PyObject *module = PyModule_Create(&core_module);
    if (module != NULL && !fill_module(module)) {
        Py_CLEAR(module);
    }
    return module;
}
