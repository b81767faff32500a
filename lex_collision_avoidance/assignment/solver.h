/* The lexicographic bottleneck assignment and its margins. docs/solver.md explains why it is exact. */
#pragma once

#include "ties.h"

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
        double top = s->held[row], peak = improve(s, row);
        if (peak < top) continue;
        if (peak == top || tied) break;
        s->order[done++] = row;
        s->margin[row] = peak - top;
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
