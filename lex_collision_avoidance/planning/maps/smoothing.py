"""Turns a path through many nodes into a route of a few straight legs."""

import math
from collections.abc import Sequence
from itertools import groupby, pairwise

import numpy as np

from ...sets.bounds import Bound
from ...sets.metrics import Array
from ...sets.vectors import vec
from ..detours import Path, is_clear
from .floor import Floor

_BATCH = 48
"""The lines of sight to this many places are checked at once."""
_WORTH_A_BEND = 4.0
"""A roomy stretch shorter than this many reaches is smoothed together with the tight ones around it."""


def least_clearance(floor: Floor, path: Path, most: float) -> float:
    """The exact distance from a path to the nearest cell that is not free, up to `most`."""
    return float(floor.clearance_along(path[:-1] or path, path[1:] or path, most).min())


def pulled_taut(floor: Floor, path: Path, reach: float, bounds: Sequence[Bound] = ()) -> Path:
    """Shorten a path that clears the bounds, and the walls by `reach`, so that it still clears them.

    A pass goes from bend to bend, each as far along as can be seen from the one before. That
    overshoots each corner of the walls, so a second pass comes from the other end.
    """
    for _ in range(2):
        places, bends = _divided(path, reach / 2), [0]
        while bends[-1] < len(places) - 1:
            bends.append(bends[-1] + _last_seen(floor, places[bends[-1] :], reach, bounds))
        path = tuple(vec(places[i]) for i in reversed(bends))
    return path


def pulled_taut_in_stretches(floor: Floor, path: Path, narrow: float, wide: float) -> Path:
    """Like `pulled_taut`, but it keeps `wide` from the walls wherever the path does, and `narrow` elsewhere.

    So one tight door does not make the route hug every other corner.
    """
    if narrow >= wide:
        return pulled_taut(floor, path, narrow)
    roomy = (floor.clearance_along(path[:-1], path[1:], wide) >= wide).tolist()
    stretches, begin = [], 0
    for is_roomy, legs in groupby(roomy):
        end = begin + len(list(legs))
        stretch = path[begin : end + 1]
        is_wide = is_roomy and sum(map(math.dist, stretch, stretch[1:])) > _WORTH_A_BEND * wide
        stretches.append((is_wide, begin, end))
        begin = end
    taut = [path[0]]
    for is_wide, group in groupby(stretches, key=lambda stretch: stretch[0]):
        joined = list(group)
        taut += pulled_taut(floor, path[joined[0][1] : joined[-1][2] + 1], wide if is_wide else narrow)[1:]
    return tuple(taut)


def _divided(path: Path, step: float) -> Array:
    legs = (np.linspace(a, b, math.ceil(math.dist(a, b) / step), endpoint=False) for a, b in pairwise(path))
    return np.vstack([*legs, path[-1]])[:, :2]


def _last_seen(floor: Floor, places: Array, reach: float, bounds: Sequence[Bound]) -> int:
    """Swing a line from the first place along the others, and stop before it comes too near anything.

    Both its ends are clear of the walls, so the first thing it meets is a corner that juts out. It
    cannot jump one, because places are closer together than `reach`.
    """
    corners = floor.corners - places[0]
    for first in range(2, len(places), _BATCH):
        lines = places[first : first + _BATCH] - places[0]
        low, high = np.minimum(lines.min(axis=0), 0.0) - reach, np.maximum(lines.max(axis=0), 0.0) + reach
        x, y = corners[(corners[:, 0] >= low[0]) & (corners[:, 0] <= high[0])].T
        x, y = x[(y >= low[1]) & (y <= high[1])], y[(y >= low[1]) & (y <= high[1])]
        u, v = lines[:, :1], lines[:, 1:]
        shares = ((x * u + y * v) / np.maximum(u * u + v * v, 1e-300)).clip(0.0, 1.0)
        hidden = ((x - shares * u) ** 2 + (y - shares * v) ** 2 < reach**2).any(axis=1).tolist()
        for i, by_walls in enumerate(hidden, start=first):
            if by_walls or (bounds and not is_clear((vec(places[0]), vec(places[i])), bounds)):
                return i - 1
    return len(places) - 1
