"""Widens corridors again wherever there is room, so that one tight place slows only itself."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
from scipy.ndimage import grey_opening

from ...sets.metrics import Array, distances_to
from ...sets.parts import Width
from ..plan import Precedence
from .conflict_graph import Boxes, traffic_of
from .corridor import CLEARANCE, Capsules, Corridor
from .static_obstacles import StaticObstacles

_NARROWED = 0.9
"""A corridor is worth widening if it has less than this share of its full half-width."""
_RATIO = 1.5
"""Each of the half-widths to choose from is at most this many times the one before."""
_SHORTEST = 5
"""A wide stretch is at least this many steps long, unless it is at an end of the route."""
_MOST_STEPS = 2000
"""A route is cut into at most this many even steps, and also at its corners."""
_ALL, _START, _GOAL = slice(None), slice(0, 1), slice(-1, None)


def widened(
    corridors: Mapping[str, Corridor], precedences: Sequence[Precedence], static_obstacles: StaticObstacles
) -> dict[str, Corridor]:
    """The corridors with their `widths` set. They must already pass the dry run with these precedences.

    No new pair comes into conflict, and every precedence stays possible. Wider corridors may still
    jam where narrow ones did not, so those of a jam stay as they were.
    """
    names, result = list(corridors), dict(corridors)
    narrow = [i for i, name in enumerate(names) if _is_narrowed(corridors[name])]
    if not narrow:
        return result
    boxes = Boxes(
        [replace(corridor, half_width=corridor.robot.half_width) for corridor in corridors.values()]
    )
    precedence_set = set(precedences)
    for i in narrow:
        others = [corridors[names[j]] for j in boxes.near(i) if j != i]
        result[names[i]] = replace(
            corridors[names[i]], widths=_widths(corridors[names[i]], others, precedence_set, static_obstacles)
        )
    while any(corridor.widths for corridor in result.values()) and (
        jams := traffic_of(result, precedences).jams()
    ):
        jammed = {name for jam in jams for pair in jam for name in pair if result[name].widths}
        result.update({name: corridors[name] for name in jammed or names})
    return result


def _is_narrowed(corridor: Corridor) -> bool:
    return corridor.half_width < _NARROWED * corridor.robot.half_width and corridor.route.length > 0.0


def _widths(
    corridor: Corridor,
    others: Sequence[Corridor],
    precedences: set[Precedence],
    static_obstacles: StaticObstacles,
) -> tuple[Width, ...]:
    """The route is cut into steps, and each gets the widest of a few half-widths that fits."""
    route, least, full = corridor.route, corridor.half_width, corridor.robot.half_width
    count = min(_MOST_STEPS, math.ceil(2 * route.length / full))
    marks = np.union1d(np.linspace(0.0, route.length, count + 1), route.marks)
    points = np.array([route.at(along) for along in marks.tolist()])
    steps = np.diff(marks)

    gains = (
        _least_between(static_obstacles.rooms(points) + 2 * CLEARANCE, steps) - corridor.reach - 2 * CLEARANCE
    )
    for other in others:
        for where, shape, shared in _kept_apart(corridor, other, precedences):
            distances = distances_to(points, shape.points)
            least_distances = _least_between(distances, steps)[where] if where == _ALL else distances[where]
            spare = least_distances - corridor.reach - shape.reach - 2 * CLEARANCE
            gains[where] = np.minimum(gains[where], spare / 2 if shared else spare)

    levels = np.geomspace(least, full, 1 + math.ceil(math.log(full / least, _RATIO)))
    chosen = np.searchsorted(levels, least + np.maximum(gains, 0.0), side="right").clip(1) - 1
    chosen = grey_opening(chosen, size=_SHORTEST, mode="nearest")
    if not chosen.any():
        return ()
    changes = np.flatnonzero(np.diff(chosen, prepend=-1))
    return tuple(Width(float(marks[i]), float(levels[chosen[i]])) for i in changes)


def _kept_apart(
    corridor: Corridor, other: Corridor, precedences: set[Precedence]
) -> Iterator[tuple[slice, Capsules, bool]]:
    """What this corridor must stay clear of as it widens.

    Yields the steps of this corridor that it concerns, a shape of the other, and whether that may widen too.
    """
    name, other_name, shared = corridor.robot.name, other.robot.name, _is_narrowed(other)
    where: slice | None = _ALL
    if (name, other_name) in precedences:
        place, reach = other.standing
        yield _ALL, Capsules((place,), reach), shared and not other.spot
        where = _GOAL
    elif (other_name, name) in precedences:
        yield _ALL, Capsules((other.goal,), other.reach), shared
        where = None if corridor.spot else _START
    if where:
        for index, shape in enumerate(other.shapes):
            yield where, shape, shared and index == 0


def _least_between(distances: Array, steps: Array) -> Array:
    """From each point's distance to some set, the least that it can be on each straight step between two."""
    nearer = np.maximum(np.minimum(distances[:-1], distances[1:]), 0.0)
    least: Array = np.sqrt(np.maximum(nearer**2 - steps**2 / 4, 0.0))
    return least
