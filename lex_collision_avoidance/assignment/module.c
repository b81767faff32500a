/* The solver as the Python module `_solver`. It is compiled as one unit, so that the queue is inlined. */
#define PY_SSIZE_T_CLEAN
#include <Python.h>

#include "solver.h"

/* The orders, or the rows of the search that failed: they have one column too few between them. */
static PyObject *report(const Solver *s, bool solved) {
    int count = solved ? s->rows : s->visits;
    PyObject *list = PyList_New(count);
    for (int k = 0; list && k < count; k++) {
        int row = solved ? s->order[k] : s->visited[k];
        PyObject *item =
            solved ? Py_BuildValue("iid", row, s->mate[row], s->margin[row]) : PyLong_FromLong(row);
        if (item) PyList_SET_ITEM(list, k, item);
        else Py_CLEAR(list);
    }
    return list ? Py_BuildValue(solved ? "N[]" : "[]N", list) : NULL;
}

static PyObject *solve(PyObject *Py_UNUSED(module), PyObject *costs) {
    Py_buffer view;
    if (PyObject_GetBuffer(costs, &view, PyBUF_C_CONTIGUOUS | PyBUF_FORMAT) < 0) return NULL;
    if (view.ndim != 2 || strcmp(view.format, "d") || view.shape[0] > view.shape[1] ||
        view.shape[1] > INT_MAX / 4) {
        PyBuffer_Release(&view);
        return PyErr_Format(PyExc_ValueError, "expected a float64 matrix with rows <= columns < 2**29");
    }
    Solver s = {.rows = (int)view.shape[0], .columns = (int)view.shape[1], .costs = view.buf};
    s.entries = s.rows + s.columns;
    Outcome outcome = NO_MEMORY;
    if (manage_arrays(&s, true)) {
        Py_BEGIN_ALLOW_THREADS
        outcome = run(&s);
        Py_END_ALLOW_THREADS
    }
    PyObject *result = outcome == NO_MEMORY ? PyErr_NoMemory() : report(&s, outcome == SOLVED);
    manage_arrays(&s, false);
    PyBuffer_Release(&view);
    return result;
}

static PyMethodDef methods[] = {{"solve", solve, METH_O, "See _solver.pyi."}, {NULL, NULL, 0, NULL}};
static PyModuleDef definition = {PyModuleDef_HEAD_INIT, .m_name = "_solver", .m_methods = methods};

PyMODINIT_FUNC PyInit__solver(void) { return PyModuleDef_Init(&definition); }
