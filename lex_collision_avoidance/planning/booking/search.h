/* Safe-interval path planning (Phillips and Likhachev, 2011) on a lattice. `_search.pyi` describes the input.
 *
 * A state is a node and one of the intervals of time in which no other body is near it. A* finds the earliest
 * arrival in each state, and a robot may wait at a node for as long as its interval lasts. Nothing here bears
 * on safety: the caller checks each path, and the ledger each permit. */
#pragma once

#include "support.h"

typedef struct { const int *rows, *heads; const double *rooms; int nodes; } Edges;
typedef struct { Point a, b; double reach, begin, end, toll; } Hold;
typedef struct { double speed, stretch, least, comfort, full, stop_time, turn_time; } Mover;
typedef struct { double begin, end; } Interval;
typedef struct { Interval safe; double arrival, departure; int node, parent; bool closed; } State;

typedef struct {
    const Point *nodes;
    Edges edges[2];     /* Those of the lattice, and the links to the start and the goal. */
    const Hold *holds;  /* Sorted by the x of their first ends. */
    int hold_count, start;
    double hold_extent; /* No hold reaches farther than this from its first end. */
    const double *estimates, *end_costs;
    double start_time, start_reach, deadline;
    Mover mover;
    /* Work space. A node's states are states[first[node]] to states[last[node] - 1], once last is not 0. */
    int *first, *last, *near, near_count;
    Interval *blocked;
    State *states;
    int state_count, state_room;
    Heap heap;
    bool out_of_memory;
} Search;

/* How many times longer a move takes where there is only this much room. `pace.py` has the same rule. */
static double slowdown(const Mover *m, double room) {
    double lost = room >= m->full ? 0.0 : (m->full - room) / fmax(m->full - m->least, 1e-9);
    return 1.0 + 1.5 * lost * lost * lost;
}

static double driving_time(const Mover *m, Point a, Point b, double room) {
    Point step = minus(b, a);
    step.z *= m->stretch;
    return sqrt(dot(step, step)) / m->speed * slowdown(m, room);
}

/* The seconds that are lost at a bend between two directions. `pace.py` has the same rule. */
static double turning_time(const Mover *m, Point in, Point out) {
    double lengths = sqrt(dot(in, in) * dot(out, out));
    if (lengths == 0.0 || dot(in, out) > 0.9999 * lengths) return 0.0;
    double angle = acos(fmax(-1.0, dot(in, out) / lengths)), share = fmin(1.0, angle / 1.2);
    return share * (share * m->stop_time + angle * m->turn_time);
}

/* List in `near` the holds that may come within `radius` of a point. */
static int list_near(const Search *s, Point p, double radius, int *near) {
    double span = radius + s->hold_extent;
    int low = 0, high = s->hold_count, count = 0;
    while (low < high) {
        int middle = (low + high) / 2;
        if (s->holds[middle].a.x < p.x - span) low = middle + 1;
        else high = middle;
    }
    for (int i = low; i < s->hold_count && s->holds[i].a.x <= p.x + span; i++) {
        const Hold *hold = &s->holds[i];
        if (fabs(hold->a.y - p.y) <= span && segment_distance(p, p, hold->a, hold->b) <= radius + hold->reach)
            near[count++] = i;
    }
    return count;
}

static int by_begin(const void *a, const void *b) {
    double first = ((const Interval *)a)->begin, second = ((const Interval *)b)->begin;
    return (first > second) - (first < second);
}

/* Fill `blocked` with the times after `since` at which a move from a to b would meet one of the near holds.
 * The robot squeezes past those that last for ever if it can, which takes from `room`. Returns their number. */
static int list_blocked(Search *s, Point a, Point b, double since, double *room, double *toll) {
    const Mover *m = &s->mover;
    int count = 0;
    for (int pass = 0; pass < 2; pass++) /* Lasting holds come first, as they decide the reach. */
        for (int k = 0; k < s->near_count; k++) {
            const Hold *hold = &s->holds[s->near[k]];
            if (hold->end <= since || (hold->end == INFINITY) == pass) continue;
            double gap = segment_distance(a, b, hold->a, hold->b) - hold->reach;
            if (!pass && gap >= m->least) *room = fmin(*room, hold->begin <= since || gap < m->comfort ? gap : *room);
            else if (gap >= fmin(*room, m->comfort)) continue;
            else if (hold->toll > 0.0) *toll += hold->toll;
            else s->blocked[count++] = (Interval){hold->begin, hold->end};
        }
    if (count > 1) qsort(s->blocked, count, sizeof(Interval), by_begin);
    return count;
}

static void add_state(Search *s, int node, double begin, double end) {
    if (!reserve((void **)&s->states, &s->state_room, s->state_count, sizeof(State))) s->out_of_memory = true;
    else s->states[s->state_count++] = (State){{begin, end}, INFINITY, 0.0, node, -1, false};
}

/* Make a node's states. The holds in `near` must include all that are near it. */
static void make_states(Search *s, int node, double room) {
    double toll = 0.0, free_from = -INFINITY;
    Mover mover = s->mover;
    if (node == s->start) s->mover.least = s->mover.comfort = room = s->start_reach;
    int count = list_blocked(s, s->nodes[node], s->nodes[node], s->start_time, &room, &toll);
    s->mover = mover;
    s->first[node] = s->state_count;
    for (int k = 0; k < count; k++) {
        Interval blocked = s->blocked[k];
        if (node == s->start && blocked.begin <= s->start_time) continue; /* The robot is there already. */
        if (blocked.begin > free_from) add_state(s, node, free_from, blocked.begin);
        free_from = fmax(free_from, blocked.end);
    }
    if (free_from < INFINITY) add_state(s, node, free_from, INFINITY);
    s->last[node] = s->state_count + 1;
}

/* Try the move from a state to each state of the node `head`. */
static void follow(Search *s, int from, int head, double room) {
    const State state = s->states[from];
    Point here = s->nodes[state.node], there = s->nodes[head];
    if (!s->last[head]) make_states(s, head, room);
    double earliest = state.arrival, toll = 0.0, soonest = earliest + driving_time(&s->mover, here, there, room);
    bool useful = false;
    for (int to = s->first[head]; to < s->last[head] - 1; to++)
        useful |= !s->states[to].closed && fmin(s->states[to].arrival, s->states[to].safe.end) > soonest;
    if (!useful) return;
    if (state.parent >= 0)
        earliest += turning_time(&s->mover, minus(here, s->nodes[s->states[state.parent].node]), minus(there, here));
    int count = list_blocked(s, here, there, state.arrival, &room, &toll);
    double duration = driving_time(&s->mover, here, there, room) + toll;
    for (int to = s->first[head]; to < s->last[head] - 1; to++) {
        State *next = &s->states[to];
        double departure = fmax(earliest, next->safe.begin - duration);
        for (int k = 0; k < count && s->blocked[k].begin < departure + duration; k++)
            departure = fmax(departure, s->blocked[k].end);
        double arrival = departure + duration;
        if (next->closed || departure > state.safe.end || arrival > fmin(next->safe.end, s->deadline) ||
            arrival >= next->arrival)
            continue;
        next->arrival = arrival, next->departure = departure, next->parent = from;
        s->out_of_memory |= !push(&s->heap, arrival + s->estimates[head], to);
    }
}

static void expand(Search *s, int from) {
    int node = s->states[from].node;
    double longest = 0.0;
    for (const Edges *e = s->edges; e < s->edges + 2; e++)
        for (int k = node < e->nodes ? e->rows[node] : 0; node < e->nodes && k < e->rows[node + 1]; k++)
            longest = fmax(longest, distance(s->nodes[node], s->nodes[e->heads[k]]));
    s->near_count = list_near(s, s->nodes[node], longest + s->mover.full, s->near);
    for (const Edges *e = s->edges; e < s->edges + 2; e++)
        for (int k = node < e->nodes ? e->rows[node] : 0; node < e->nodes && k < e->rows[node + 1]; k++)
            if (e->rooms[k] >= s->mover.least && s->estimates[e->heads[k]] < INFINITY)
                follow(s, from, e->heads[k], e->rooms[k]);
}

/* The state in which the best path ends, or -1. A path may end only where the robot can rest for ever. */
static int run(Search *s) {
    int best = -1;
    double least = INFINITY;
    s->near_count = list_near(s, s->nodes[s->start], s->start_reach, s->near);
    make_states(s, s->start, s->start_reach);
    if (s->out_of_memory) return -1;
    s->states[0].arrival = s->start_time;
    s->out_of_memory = !push(&s->heap, s->start_time, 0);
    while (s->heap.count && s->heap.entries[0].key < least && !s->out_of_memory) {
        int index = pop(&s->heap).value;
        State *state = &s->states[index];
        if (state->closed) continue;
        state->closed = true;
        if (state->safe.end == INFINITY && state->arrival + s->end_costs[state->node] < least)
            least = state->arrival + s->end_costs[state->node], best = index;
        expand(s, index);
    }
    return best;
}

/* Dijkstra: lower each node's seconds to those of any other node, plus the drive there. */
static bool spread(const Point *nodes, Edges e, const Mover *m, double *seconds) {
    Heap heap = {0};
    bool fits = true;
    for (int node = 0; node < e.nodes; node++)
        if (seconds[node] < INFINITY) fits &= push(&heap, seconds[node], node);
    while (fits && heap.count) {
        Entry entry = pop(&heap);
        if (entry.key > seconds[entry.value]) continue;
        for (int k = e.rows[entry.value]; k < e.rows[entry.value + 1]; k++) {
            int head = e.heads[k];
            if (e.rooms[k] < m->least || seconds[head] <= entry.key) continue;
            double total = entry.key + driving_time(m, nodes[entry.value], nodes[head], e.rooms[k]);
            if (total < seconds[head]) fits &= push(&heap, seconds[head] = total, head);
        }
    }
    free(heap.entries);
    return fits;
}
