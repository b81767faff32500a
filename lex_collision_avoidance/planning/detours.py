"""Shortest routes around a few bounds, on a visibility graph."""

import heapq
import math
from collections.abc import Iterator, Sequence
from itertools import product

from ..sets.bounds import Bound
from ..sets.segments import first_contact
from ..sets.vectors import Vec, add, unit

_SIDES = 12
_LEVEL = [(math.cos(math.tau * i / _SIDES), math.sin(math.tau * i / _SIDES), 0.0) for i in range(_SIDES)]
_AROUND = _LEVEL + [unit((x, y, z)) for x, y, z in product((-1, 0, 1), (-1, 0, 1), (-1, 1))]
# How far out the corners must lie for the edges between neighbours to miss the bound.
_OUTSET = {2: 1.002 / math.cos(math.pi / _SIDES), 3: 1.002 / math.cos(math.pi / 8)}


def is_clear(path: Sequence[Vec], obstacles: Sequence[Bound]) -> bool:
    return all(first_contact(path, bound.spine, bound.radius) == math.inf for bound in obstacles)


def detour(start: Vec, goal: Vec, obstacles: Sequence[Bound], dimensions: int) -> tuple[Vec, ...] | None:
    """A short polyline that touches no obstacle, or None. In 3D it goes no lower than its ends."""
    if not (is_clear([start], obstacles) and is_clear([goal], obstacles)):
        return None
    floor = min(start[2], goal[2])
    corners = [p for p in _corners(obstacles, dimensions) if p[2] >= floor and is_clear([p], obstacles)]
    # A*, testing an edge only once it is the best candidate.
    frontier: list[tuple[float, float, tuple[Vec, ...]]] = [(0.0, 0.0, (start,))]
    unreached = dict.fromkeys([start, goal, *corners])
    while frontier:
        _, length, path = heapq.heappop(frontier)
        if path[-1] not in unreached or not is_clear(path[-2:], obstacles):
            continue
        if path[-1] == goal:
            return path
        del unreached[path[-1]]
        for corner in unreached:
            longer = length + math.dist(path[-1], corner)
            # A robot slows at each corner, so of two routes about as long it takes the straighter.
            bends = 0.05 * len(path) * obstacles[0].radius if obstacles else 0.0
            heapq.heappush(frontier, (longer + math.dist(corner, goal) + bends, longer, (*path, corner)))
    return None


def _corners(obstacles: Sequence[Bound], dimensions: int) -> Iterator[Vec]:
    directions = _LEVEL if dimensions == 2 else _AROUND
    for bound in obstacles:
        for point, direction in product(bound.spine, directions):
            yield add(point, direction, bound.radius * _OUTSET[dimensions])
