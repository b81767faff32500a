/* The lexicographic bottleneck assignment and its margins. docs/solver.md explains why it is exact.
 *
 * Rows are the shorter side. One extra row, the spare, owns every column that no real row has, so that each
 * change to a full matching is a cycle. Costs are only compared, never added.
 */
#define PY_SSIZE_T_CLEAN
#include <Python.h>
#include <math.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

#if defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__
#error "The solver relies on infinities and NaN: compile it without -ffast-math."
#endif

#define FREE (-INFINITY) /* the cost of an edge that no longer counts */
#define CLOSED NAN       /* a key that no comparison selects or lowers */
enum { NONE = -1, NEAR = 32, LANES = 64 };

typedef struct { double cost; int column; } Edge;

typedef struct {
    int rows, columns;
    const double *costs;
    double *spare;     /* the costs of the spare row, whose index is `rows` */
    Edge *near;        /* per row, its NEAR + 1 cheapest edges in order; NULL while the costs are edited */
    int *mate, *owner; /* each row's column (for the spare, where a search entered it); each column's row */
    double *held;      /* the cost of each row's edge, or CLOSED once the row is taken out */

    /* The search's queue. Entry j is column j. Entry columns + i stands for the edges of row i beyond its
     * NEAR cheapest. Unlike a heap, it takes in a whole row with one loop that compilers vectorise. */
    int entries;
    double *key, *blank; /* `blank` is the empty queue: CLOSED for the columns taken out */
    double least[LANES]; /* the least key among the entries with each remainder modulo LANES */

    int *visited, visits; /* the rows that the last search reached, in order */
    double *reached_at;   /* the key with which it reached each column */
    int *parent;          /* the row from which it reached each column of its path */

    double *row_price, *column_price; /* the duals of the sum assignment that breaks a tie */
    double *rival;                    /* per row: the bottleneck without its edge, as last searched */
    bool *current;                    /* whether that still holds */
    bool *witness;                    /* rows x rows: the rows on the cycle that gave it */
    size_t *uses;                     /* per row: how many witnesses it has been on */

    int *order;     /* the rows in bottleneck order */
    double *margin; /* per row */
} Solver;

static inline double lesser(double a, double b) { return a < b ? a : b; }

static const double *row_costs(const Solver *s, int row) {
    return row == s->rows ? s->spare : s->costs + (size_t)row * s->columns;
}

/* ---- The queue ---- */

static void clear_queue(Solver *s) {
    memcpy(s->key, s->blank, s->entries * sizeof(double));
    for (int lane = 0; lane < LANES; lane++) s->least[lane] = INFINITY;
    s->visits = 0;
}

static inline void offer(Solver *s, unsigned entry, double key) {
    s->key[entry] = lesser(key, s->key[entry]);
    s->least[entry % LANES] = lesser(s->key[entry], s->least[entry % LANES]);
}

static void offer_row(Solver *s, int row) {
    const double *restrict costs = row_costs(s, row);
    double *restrict key = s->key, least[LANES];
    int whole = s->columns - s->columns % LANES;
    memcpy(least, s->least, sizeof least);
    for (int first = 0; first < whole; first += LANES, costs += LANES, key += LANES)
        for (int lane = 0; lane < LANES; lane++) {
            key[lane] = lesser(costs[lane], key[lane]);
            least[lane] = lesser(key[lane], least[lane]);
        }
    memcpy(s->least, least, sizeof least);
    for (int column = whole; column < s->columns; column++) offer(s, column, *costs++);
}

static void raise_key(Solver *s, int entry, double key) {
    double least = INFINITY;
    s->key[entry] = key;
    for (int other = entry % LANES; other < s->entries; other += LANES) least = lesser(s->key[other], least);
    s->least[entry % LANES] = least;
}

/* Close and return the entry with the least key, or NONE if every key is infinite. */
static int take(Solver *s, double *key) {
    int entry = 0;
    double least = INFINITY;
    for (int lane = 0; lane < LANES; lane++) least = lesser(s->least[lane], least);
    if ((*key = least) == INFINITY) return NONE;
    while (s->least[entry] != least) entry++;
    while (s->key[entry] != least) entry += LANES;
    raise_key(s, entry, CLOSED);
    return entry;
}

/* ---- Minimax search ---- */

static void list_near_edges(Solver *s, int row) {
    const double *costs = row_costs(s, row);
    Edge *near = s->near + (size_t)row * (NEAR + 1);
    for (int k = 0; k <= NEAR; k++) near[k] = (Edge){INFINITY, 0};
    for (int column = 0; column < s->columns; column++) {
        if (!(costs[column] < near[NEAR].cost)) continue;
        int k = NEAR;
        for (; k > 0 && costs[column] < near[k - 1].cost; k--) near[k] = near[k - 1];
        near[k] = (Edge){costs[column], column};
    }
}

static void visit(Solver *s, int row, double level) {
    const Edge *near = s->near && row < s->rows ? s->near + (size_t)row * (NEAR + 1) : NULL;
    s->visited[s->visits++] = row;
    if (near && near[NEAR].cost > level) {
        for (int k = 0; k < NEAR; k++) offer(s, near[k].column, near[k].cost);
        offer(s, s->columns + row, near[NEAR].cost);
    } else {
        offer_row(s, row);
    }
}

/* Find the alternating path with the least largest cost that gives `root` a new column. Return that cost,
 * or `level` if greater. The path ends at root's own column, or at a spare one if root has none. */
static double search(Solver *s, int root, double level, int *end) {
    int target = s->mate[root];
    clear_queue(s);
    s->mate[s->rows] = NONE;
    visit(s, root, INFINITY); /* the whole row now, so that its own edge can be withdrawn */
    if (target != NONE) raise_key(s, target, INFINITY);
    for (;;) {
        double key = target == NONE ? INFINITY : s->key[target];
        int entry = key <= level ? target : take(s, &key);
        if (entry == NONE) return INFINITY;
        if (key > level) level = key;
        if (entry >= s->columns) {
            offer_row(s, entry - s->columns);
            continue;
        }
        int row = s->owner[entry];
        s->reached_at[entry] = key;
        if (target == NONE ? row == s->rows : row == root) {
            *end = entry;
            return level;
        }
        if (row == s->rows) {
            if (s->mate[row] != NONE) continue;
            s->mate[row] = entry;
        }
        visit(s, row, level);
    }
}

/* Fill in `parent` along the path of the last search, which is cheaper than keeping it during the search.
 * Each step is from the earliest row whose edge costs at most `slack`, or at most the search's own step. */
static void trace(Solver *s, int column, double slack) {
    int root = s->visited[0], row;
    do {
        double bound = fmax(slack, s->reached_at[column]);
        const int *candidate = s->visited + (column == s->mate[root]);
        while (!(row_costs(s, *candidate)[column] <= bound)) candidate++;
        s->parent[column] = row = *candidate;
        column = s->mate[row];
    } while (row != root);
}

static void flip(Solver *s, int column) {
    int row;
    do {
        row = s->parent[column];
        int released = s->mate[row];
        s->mate[row] = column;
        s->owner[column] = row;
        s->held[row] = row_costs(s, row)[column];
        column = released;
    } while (row != s->visited[0]);
}

/* Search from `root`, and take the path if it beats root's edge. Return the path's largest cost. */
static double improve(Solver *s, int root) {
    int end = NONE;
    double level = search(s, root, FREE, &end);
    if (level < s->held[root]) {
        trace(s, end, FREE);
        flip(s, end);
    }
    return level;
}

/* The first row with the costliest edge that still counts, or NONE. `tied` says if it has an equal. */
static int costliest(const Solver *s, bool *tied) {
    int best = NONE;
    double top = FREE;
    for (int row = 0; row < s->rows; row++)
        if (s->held[row] >= top) {
            *tied = s->held[row] == top;
            if (!*tied) top = s->held[best = row];
        }
    return best;
}

static void take_out(Solver *s, int row) { s->held[row] = s->blank[s->mate[row]] = CLOSED; }

/* ---- Ties ---- */

/* The Hungarian method's step for a sum in which edges below `top` count 0 and edges at `top` count 1. */
static void match_with_fewest(Solver *s, int root, double top) {
    int row = root, end = NONE;
    double distance = 0;
    clear_queue(s);
    s->mate[s->rows] = NONE;
    while (end == NONE) {
        const double *costs = row_costs(s, row);
        s->visited[s->visits++] = row;
        for (int column = 0; column < s->columns && end == NONE; column++) {
            double key = distance + (costs[column] == top) - s->row_price[row] - s->column_price[column];
            if (!((costs[column] <= top) & (key < s->key[column]))) continue;
            offer(s, column, key);
            s->parent[column] = row;
            if (key == distance && s->owner[column] == NONE) end = column;
        }
        while (end == NONE) {
            int column = take(s, &distance);
            s->reached_at[column] = distance;
            row = s->owner[column];
            if (row == NONE) end = column;
            else if (row < s->rows) break;
            else if (s->mate[row] == NONE) { s->mate[row] = column; break; }
        }
    }
    s->row_price[root] += distance;
    for (int k = 1; k < s->visits; k++)
        s->row_price[s->visited[k]] += distance - s->reached_at[s->mate[s->visited[k]]];
    for (int column = 0; column < s->columns; column++)
        if (isnan(s->key[column]) && !isnan(s->blank[column]))
            s->column_price[column] -= distance - s->reached_at[column];
    flip(s, end);
}

/* Use as few edges of cost `top` as possible, then edit the costs so that no cheap matching can use more. */
static void break_tie(Solver *s, double *edited, double top) {
    memset(s->row_price, 0, (s->rows + 1) * sizeof(double));
    memset(s->column_price, 0, s->columns * sizeof(double));
    for (int row = 0; row < s->rows; row++)
        if (s->held[row] == top) s->owner[s->mate[row]] = NONE, s->mate[row] = NONE;
    for (int row = 0; row < s->rows; row++)
        if (s->mate[row] == NONE) match_with_fewest(s, row, top);
    for (int row = 0; row <= s->rows; row++) {
        if (row < s->rows && isnan(s->held[row])) continue;
        double *costs = row < s->rows ? edited + (size_t)row * s->columns : s->spare;
        for (int column = 0; column < s->columns; column++) {
            double cost = costs[column], price = s->row_price[row] + s->column_price[column];
            costs[column] = price != (cost == top ? 1.0 : 0.0) ? INFINITY : cost == top ? FREE : cost;
        }
        if (row < s->rows) s->held[row] = costs[s->mate[row]];
    }
}

/* Give the rows not yet taken out their lexicographically least matching. Return false if memory ran out. */
static bool optimise_with_ties(Solver *s) {
    size_t size = (size_t)s->rows * s->columns;
    double *edited = malloc((size + s->entries) * sizeof(double));
    if (!edited) return false;
    Solver trial = *s; /* shares `mate`, `owner`, `held` and `spare` with `s` */
    trial.costs = memcpy(edited, s->costs, size * sizeof(double));
    trial.blank = memcpy(edited + size, s->blank, s->entries * sizeof(double));
    trial.near = NULL;
    bool tied;
    for (int row; (row = costliest(&trial, &tied)) != NONE;) {
        double top = s->held[row], level = improve(&trial, row);
        if (level > top) take_out(&trial, row);
        else if (level == top) break_tie(&trial, edited, top);
    }
    free(edited);
    for (int column = 0; column < s->columns; column++) s->spare[column] = FREE;
    for (int row = 0; row < s->rows; row++)
        if (!isnan(s->blank[s->mate[row]])) s->held[row] = row_costs(s, row)[s->mate[row]];
    return true;
}

/* Among the rows whose edge costs `top`, choose one with the largest margin, for the caller to take out.
 * That can change only the margins whose witness it is on, so among equals the least used is chosen. */
static int widest_margin(Solver *s, double top) {
    int best = NONE, end = NONE;
    for (int row = 0; row < s->rows; row++) {
        if (s->held[row] != top) continue;
        if (!s->current[row]) {
            bool *witness = memset(s->witness + (size_t)row * s->rows, 0, s->rows * sizeof(bool));
            s->rival[row] = search(s, row, fmax(top, s->rival[row]), &end);
            s->current[row] = true;
            if (s->rival[row] < INFINITY) {
                trace(s, end, s->rival[row]);
                for (int other = s->parent[end]; other != row; other = s->parent[s->mate[other]])
                    if (other < s->rows) witness[other] = true, s->uses[other]++;
            }
        }
        if (best == NONE || s->rival[row] > s->rival[best] ||
            (s->rival[row] == s->rival[best] && s->uses[row] < s->uses[best]))
            best = row;
        if (s->rival[row] == INFINITY) break;
    }
    for (int row = 0; row < s->rows; row++)
        if (s->held[row] == top && s->witness[(size_t)row * s->rows + best]) s->current[row] = false;
    return best;
}

/* ---- The whole solution ---- */

typedef enum { SOLVED, NO_MATCHING, NO_MEMORY } Outcome;

static Outcome run(Solver *s) {
    for (int entry = 0; entry < s->entries; entry++) s->blank[entry] = INFINITY;
    for (int column = 0; column < s->columns; column++) s->owner[column] = s->rows, s->spare[column] = FREE;
    for (int row = 0; row < s->rows; row++) {
        s->mate[row] = NONE;
        s->held[row] = INFINITY;
        list_near_edges(s, row);
        if (improve(s, row) == INFINITY) return NO_MATCHING;
    }

    /* Until the first tie, the search that proves an edge optimal also gives its margin. */
    int done = 0;
    bool tied = false;
    while (done < s->rows) {
        int row = costliest(s, &tied);
        double top = s->held[row], level = improve(s, row);
        if (level < top) continue;
        if (level == top || tied) break;
        s->order[done++] = row;
        s->margin[row] = level - top;
        take_out(s, row);
    }
    if (done < s->rows && !optimise_with_ties(s)) return NO_MEMORY;
    while (done < s->rows) {
        double top = s->held[costliest(s, &tied)];
        int row = s->order[done++] = widest_margin(s, top);
        s->margin[row] = s->rival[row] - top;
        take_out(s, row);
    }
    return SOLVED;
}

/* ---- Python ---- */

/* Allocate the solver's arrays, or free them. They are separate so that a sanitizer sees any overrun. */
static bool manage_arrays(Solver *s, bool allocate) {
    size_t rows = (size_t)s->rows + 1, columns = s->columns ? s->columns : 1;
    size_t entries = s->rows + columns;
    bool complete = true;
#define ARRAY(name, count) \
    (allocate ? (void)(complete &= (s->name = calloc(count, sizeof *s->name)) != NULL) : free(s->name))
    ARRAY(spare, columns), ARRAY(near, rows * (NEAR + 1)), ARRAY(mate, rows), ARRAY(owner, columns);
    ARRAY(held, rows), ARRAY(key, entries), ARRAY(blank, entries);
    ARRAY(visited, rows), ARRAY(reached_at, columns), ARRAY(parent, columns);
    ARRAY(row_price, rows), ARRAY(column_price, columns), ARRAY(rival, rows), ARRAY(current, rows);
    ARRAY(witness, rows * rows), ARRAY(uses, rows), ARRAY(order, rows), ARRAY(margin, rows);
    return complete;
}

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
