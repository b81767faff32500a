/* Points, distances and a binary heap, for the search. */
#pragma once

#include <math.h>
#include <stdbool.h>
#include <stdlib.h>

typedef struct { double x, y, z; } Point;

static inline Point minus(Point a, Point b) { return (Point){a.x - b.x, a.y - b.y, a.z - b.z}; }
static inline double dot(Point a, Point b) { return a.x * b.x + a.y * b.y + a.z * b.z; }
static inline double distance(Point a, Point b) { return sqrt(dot(minus(a, b), minus(a, b))); }
static inline double clamped(double share) { return share < 0.0 ? 0.0 : share > 1.0 ? 1.0 : share; }

/* The distance between the segments pq and rs, either of which may be a point. */
static inline double segment_distance(Point p, Point q, Point r, Point s) {
    Point u = minus(q, p), v = minus(s, r), w = minus(p, r);
    double uu = dot(u, u), vv = dot(v, v), uv = dot(u, v), uw = dot(u, w), vw = dot(v, w);
    double skew = uu * vv - uv * uv;
    double first = skew > 1e-12 * uu * vv ? clamped((uv * vw - vv * uw) / skew) : 0.0;
    double second = vv > 0.0 ? clamped((uv * first + vw) / vv) : 0.0;
    first = uu > 0.0 ? clamped((uv * second - uw) / uu) : 0.0;
    Point gap = {w.x + first * u.x - second * v.x, w.y + first * u.y - second * v.y, w.z + first * u.z - second * v.z};
    return sqrt(dot(gap, gap));
}

/* Make room for one more item in an array that holds `count`. Returns false if memory runs out. */
static bool reserve(void **items, int *room, int count, size_t size) {
    if (count < *room) return true;
    void *larger = *room < (1 << 28) ? realloc(*items, (2 * (size_t)*room + 256) * size) : NULL;
    if (larger) *items = larger, *room = 2 * *room + 256;
    return larger != NULL;
}

typedef struct { double key; int value; } Entry;
typedef struct { Entry *entries; int count, room; } Heap;

static bool push(Heap *heap, double key, int value) {
    if (!reserve((void **)&heap->entries, &heap->room, heap->count, sizeof(Entry))) return false;
    int at = heap->count++;
    for (; at && heap->entries[(at - 1) / 2].key > key; at = (at - 1) / 2)
        heap->entries[at] = heap->entries[(at - 1) / 2];
    heap->entries[at] = (Entry){key, value};
    return true;
}

static Entry pop(Heap *heap) {
    Entry *entries = heap->entries, top = entries[0], last = entries[--heap->count];
    int at = 0;
    for (int child = 1; child < heap->count; at = child, child = 2 * child + 1) {
        child += child + 1 < heap->count && entries[child + 1].key < entries[child].key;
        if (entries[child].key >= last.key) break;
        entries[at] = entries[child];
    }
    entries[at] = last;
    return top;
}
