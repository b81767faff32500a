"""Turns a path through many nodes into a route of a few straight legs."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ...sets.bounds import Bound
from ...sets.vectors import Vec, between
from ..detours import Path, is_clear
from .floor import Floor

_PASSES = 3
_TRIES = 6  # places looked at in one go


def least_clearance(floor: Floor, path: Path, most: float) -> float:
    """The exact distance from a path to the nearest cell that is not free, up to `most`."""
    return float(floor.clearance_along(path[:-1] or path, path[1:] or path, most).min())


def pulled_taut(floor: Floor, path: Path, reach: float, bounds: Sequence[Bound] = ()) -> Path:
    """A path that is no longer, and is as clear of the walls by `reach`, and of the bounds.

    A pass goes from corner to corner, each as far along as can be seen from the one before. That
    overshoots each bend, so the next pass comes from the other end.
    """
    backwards = False
    for _ in range(_PASSES):
        places, corners = _divided(path, reach / 2), [0]
        while corners[-1] < len(places) - 1:
            corners.append(_farthest_seen(floor, places, corners[-1], reach, bounds))
        path, backwards = tuple(places[i] for i in reversed(corners)), not backwards
    return path[::-1] if backwards else path


def _divided(path: Path, step: float) -> list[Vec]:
    places = []
    for a, b in pairwise(path):
        count = math.ceil(math.dist(a, b) / step)
        places += [between(a, b, i / count) for i in range(count)]
    return [*places, path[-1]]


def _farthest_seen(
    floor: Floor, places: Sequence[Vec], origin: int, reach: float, bounds: Sequence[Bound]
) -> int:
    """A later place in plain sight, whose successor is not. The next place always is in sight."""
    seen, hidden = origin + 1, len(places)
    while hidden - seen > 1:
        tries = np.unique(np.linspace(seen + 1, hidden - 1, _TRIES).round().astype(int)).tolist()
        rooms = floor.clearance_along(places[origin], [places[i] for i in tries], reach)
        visible = (i for i, room in zip(tries, rooms, strict=True) if room >= reach)
        seen = max((i for i in visible if is_clear((places[origin], places[i]), bounds)), default=seen)
        hidden = min((i for i in tries if i > seen), default=hidden)
    return seen
