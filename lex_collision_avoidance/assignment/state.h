/* All that the solver keeps, and its memory.
 *
 * Rows are the shorter side. One extra row, the spare, owns every column that no real row has, so that each
 * change to a full matching is a cycle. Costs are only compared, never added.
 */
#pragma once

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
