"""Short routes around a few bounds, on a visibility graph."""

import heapq
import math
from collections.abc import Callable, Iterator, Sequence
from itertools import product

from ..sets.bounds import Bound
from ..sets.segments import first_contact
from ..sets.vectors import Vec, add, unit

_SIDES = 12
_HORIZONTAL = [(math.cos(math.tau * i / _SIDES), math.sin(math.tau * i / _SIDES), 0.0) for i in range(_SIDES)]
DIRECTIONS = {
    2: _HORIZONTAL,
    3: _HORIZONTAL + [unit((x, y, z)) for x, y, z in product((-1, 0, 1), (-1, 0, 1), (-1, 1))],
}
_OUTSET = {2: 1.002 / math.cos(math.pi / _SIDES), 3: 1.002 / math.cos(math.pi / 8)}
"""Corners lie this many radii from a bound's spine, so that the edges between neighbours miss the bound."""
_BEND = 0.05
"""A robot slows at each corner, so a corner costs as much as this share of a bound's radius."""

Path = tuple[Vec, ...]


def is_clear(path: Sequence[Vec], bounds: Sequence[Bound]) -> bool:
    return all(first_contact(path, bound.spine, bound.radius) == math.inf for bound in bounds)


def detour(
    route: Path, bounds: Sequence[Bound], dimensions: int, allowed: Callable[[Path], bool]
) -> Path | None:
    """A short polyline between the ends of `route` that touches no bound, or None.

    It may use the route's own corners, and only legs that are `allowed`. In 3D it goes no lower
    than its ends. Bounds join the search only once they are seen to be in the way.
    """
    if not (is_clear(route[:1], bounds) and is_clear(route[-1:], bounds)):
        return None
    path: Path | None = route
    in_the_way: list[Bound] = []
    while path and (touched := [bound for bound in bounds if not is_clear(path, [bound])]):
        in_the_way += touched
        path = _search(route, in_the_way, dimensions, allowed)
    return path


def _search(
    route: Path, bounds: Sequence[Bound], dimensions: int, allowed: Callable[[Path], bool]
) -> Path | None:
    """Search the visibility graph with A*. An edge is tested only once it is the best candidate."""
    start, goal = route[0], route[-1]
    corners = (*route[1:-1], *_corners(bounds, dimensions))
    usable = (
        p for p in corners if p[2] >= min(start[2], goal[2]) and is_clear([p], bounds) and allowed((p,))
    )
    unreached = dict.fromkeys([start, goal, *usable])
    frontier: list[tuple[float, float, Path]] = [(0.0, 0.0, (start,))]
    while frontier:
        _, cost, path = heapq.heappop(frontier)
        if path[-1] not in unreached or not (is_clear(path[-2:], bounds) and allowed(path[-2:])):
            continue
        if path[-1] == goal:
            return path
        del unreached[path[-1]]
        for corner in unreached:
            more = cost + math.dist(path[-1], corner) + _BEND * bounds[0].radius
            heapq.heappush(frontier, (more + math.dist(corner, goal), more, (*path, corner)))
    return None


def _corners(bounds: Sequence[Bound], dimensions: int) -> Iterator[Vec]:
    for bound in bounds:
        for point, direction in product(bound.spine, DIRECTIONS[dimensions]):
            yield add(point, direction, bound.radius * _OUTSET[dimensions])
