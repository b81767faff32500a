/* The optimum, and the order of its pairs, where costs are equal. */
#pragma once

#include "search.h"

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
        double top = s->held[row], peak = improve(&trial, row);
        if (peak > top) take_out(&trial, row);
        else if (peak == top) break_tie(&trial, edited, top);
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
