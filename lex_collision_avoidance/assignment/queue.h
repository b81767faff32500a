/* The priority queue of a search. */
#pragma once

#include "state.h"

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
