/* The minimax search, which finds the alternating path with the least largest cost: its peak. */
#pragma once

#include "queue.h"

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

static void visit(Solver *s, int row, double peak) {
    const Edge *near = s->near && row < s->rows ? s->near + (size_t)row * (NEAR + 1) : NULL;
    s->visited[s->visits++] = row;
    if (near && near[NEAR].cost > peak) {
        for (int k = 0; k < NEAR; k++) offer(s, near[k].column, near[k].cost);
        offer(s, s->columns + row, near[NEAR].cost);
    } else {
        offer_row(s, row);
    }
}

/* Find the alternating path with the least largest cost that gives `root` a new column. Return that cost,
 * or `peak` if greater. The path ends at root's own column, or at a spare one if root has none. */
static double search(Solver *s, int root, double peak, int *end) {
    int target = s->mate[root];
    clear_queue(s);
    s->mate[s->rows] = NONE;
    visit(s, root, INFINITY); /* the whole row now, so that its own edge can be withdrawn */
    if (target != NONE) raise_key(s, target, INFINITY);
    for (;;) {
        double key = target == NONE ? INFINITY : s->key[target];
        int entry = key <= peak ? target : take(s, &key);
        if (entry == NONE) return INFINITY;
        if (key > peak) peak = key;
        if (entry >= s->columns) {
            offer_row(s, entry - s->columns);
            continue;
        }
        int row = s->owner[entry];
        s->reached_at[entry] = key;
        if (target == NONE ? row == s->rows : row == root) {
            *end = entry;
            return peak;
        }
        if (row == s->rows) {
            if (s->mate[row] != NONE) continue;
            s->mate[row] = entry;
        }
        visit(s, row, peak);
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
    double peak = search(s, root, FREE, &end);
    if (peak < s->held[root]) {
        trace(s, end, FREE);
        flip(s, end);
    }
    return peak;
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
