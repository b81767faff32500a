/* The search as the Python module `_search`. Only `lattice.py` calls it, and that sees to the arrays' types. */
#define PY_SSIZE_T_CLEAN
#include <Python.h>

#include "search.h"

#define MOVER(m) &m.speed, &m.stretch, &m.least, &m.comfort, &m.full, &m.stop_time, &m.turn_time

static int count_of(const Py_buffer *buffer, size_t size) { return (int)((size_t)buffer->len / size); }

static Edges edges_of(const Py_buffer *b) {
    return (Edges){b[0].buf, b[1].buf, b[2].buf, count_of(&b[0], sizeof(int)) - 1};
}

static PyObject *path_to(const Search *s, int last) {
    PyObject *path = PyList_New(0);
    for (int index = last; path && index >= 0; index = s->states[index].parent) {
        const State *state = &s->states[index];
        PyObject *item = Py_BuildValue("idd", state->node, state->departure, state->arrival);
        if (!item || PyList_Insert(path, 0, item) < 0) Py_CLEAR(path);
        Py_XDECREF(item);
    }
    return path;
}

static PyObject *search(PyObject *Py_UNUSED(module), PyObject *arguments) {
    Py_buffer b[10];
    Search s = {0};
    if (!PyArg_ParseTuple(arguments, "y*y*y*y*y*y*y*y*y*y*(ddddddd)(idd)d", &b[0], &b[1], &b[2], &b[3], &b[4],
                          &b[5], &b[6], &b[7], &b[8], &b[9], MOVER(s.mover), &s.start, &s.start_time,
                          &s.start_reach, &s.deadline))
        return NULL;
    int nodes = count_of(&b[0], sizeof(Point)), last = -1;
    s.nodes = b[0].buf, s.edges[0] = edges_of(&b[1]), s.edges[1] = edges_of(&b[4]);
    s.holds = b[7].buf, s.hold_count = count_of(&b[7], sizeof(Hold));
    s.estimates = b[8].buf, s.end_costs = b[9].buf;
    for (const Hold *hold = s.holds; hold < s.holds + s.hold_count; hold++)
        s.hold_extent = fmax(s.hold_extent, distance(hold->a, hold->b) + hold->reach);
    s.first = calloc(nodes, sizeof(int)), s.last = calloc(nodes, sizeof(int));
    s.near = calloc(s.hold_count + 1, sizeof(int)), s.blocked = calloc(s.hold_count + 1, sizeof(Interval));
    s.out_of_memory = !(s.first && s.last && s.near && s.blocked);
    if (!s.out_of_memory) {
        Py_BEGIN_ALLOW_THREADS
        last = run(&s);
        Py_END_ALLOW_THREADS
    }
    PyObject *result = s.out_of_memory ? PyErr_NoMemory() : path_to(&s, last);
    free(s.first), free(s.last), free(s.near), free(s.blocked), free(s.states), free(s.heap.entries);
    for (int k = 0; k < 10; k++) PyBuffer_Release(&b[k]);
    return result;
}

static PyObject *spread_seconds(PyObject *Py_UNUSED(module), PyObject *arguments) {
    Py_buffer b[5];
    Mover mover;
    bool fits;
    if (!PyArg_ParseTuple(arguments, "y*y*y*y*(ddddddd)w*", &b[0], &b[1], &b[2], &b[3], MOVER(mover), &b[4]))
        return NULL;
    Py_BEGIN_ALLOW_THREADS
    fits = spread(b[0].buf, edges_of(&b[1]), &mover, b[4].buf);
    Py_END_ALLOW_THREADS
    for (int k = 0; k < 5; k++) PyBuffer_Release(&b[k]);
    return fits ? Py_NewRef(Py_None) : PyErr_NoMemory();
}

static PyMethodDef methods[] = {{"search", search, METH_VARARGS, "See _search.pyi."},
                                {"spread", spread_seconds, METH_VARARGS, "See _search.pyi."},
                                {NULL, NULL, 0, NULL}};
static PyModuleDef definition = {PyModuleDef_HEAD_INIT, .m_name = "_search", .m_methods = methods};

PyMODINIT_FUNC PyInit__search(void) { return PyModuleDef_Init(&definition); }
