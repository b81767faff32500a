"""The view with which RViz opens: where its camera must be to show a fleet and its map."""

import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np

from ...planning.maps import Floor
from ...sets.vectors import ZERO, Vec, between, dot, sub, vec

_SLOPE = math.tan(math.radians(45.0) / 2)  # RViz's camera sees 45 degrees from top to bottom.
_ASPECT = 1.1  # The width over the height of the 3D view, in the window of config/fleet.rviz.
_MAP_RADII = 60  # The map is framed for up to this many robot radii around the fleet, or robots are dots.
_MARGIN_RADII = 6  # This leaves room for sets, labels and the buttons of clicked goals.
_UNKNOWN_SPAN = 10.0  # With nothing to frame, this many metres around the origin are shown.


class Angles(NamedTuple):
    """Where the camera is, as seen from the point that it looks at. Both are in radians."""

    yaw: float
    pitch: float

    def seen(self, point: Vec) -> Vec:
        """A point's coordinates to the right, up the screen, and towards the camera."""
        return vec(dot(point, axis) for axis in self.axes())

    def axes(self) -> tuple[Vec, Vec, Vec]:
        x, y, level, rise = math.cos(self.yaw), math.sin(self.yaw), math.cos(self.pitch), math.sin(self.pitch)
        return (-y, x, 0.0), (-x * rise, -y * rise, level), (x * level, y * level, rise)


class View(NamedTuple):
    """The settings of RViz's Orbit view."""

    focus: Vec
    distance: float
    angles: Angles


def angles_for(dimensions: int) -> Angles:
    """From straight above with x to the right, as a map is drawn; or at a slant, to show heights."""
    return Angles(1.5 * math.pi, 1.5697) if dimensions == 2 else Angles(1.62 * math.pi, 0.5)


def view_of(places: Sequence[Vec], floor: Floor | None, radius: float, dimensions: int) -> View:
    """The closest view of these places, for robots of this radius, and of the map around them."""
    low, high = box_of(places, floor, radius)
    focus, angles, margin = between(low, high, 0.5), angles_for(dimensions), _MARGIN_RADII * radius
    corners = (angles.seen(sub(vec(corner), focus)) for corner in product(*zip(low, high, strict=True)))
    distance = max(
        near + 1.05 * max((abs(x) + margin) / _ASPECT, abs(y) + margin) / _SLOPE for x, y, near in corners
    )
    return View(focus, distance, angles)


def box_of(places: Sequence[Vec], floor: Floor | None, radius: float) -> tuple[Vec, Vec]:
    """The lowest and the highest corner of what is worth showing."""
    known = _known_corners(floor) if floor else []
    points = np.array(places or known or [ZERO], dtype=float)
    low, high = points.min(axis=0), points.max(axis=0)
    if places and known:
        near = np.clip(known, low - _MAP_RADII * radius, high + _MAP_RADII * radius)
        low, high = np.minimum(low, near[0]), np.maximum(high, near[1])
    elif not (places or known):
        low[:2], high[:2] = -_UNKNOWN_SPAN / 2, _UNKNOWN_SPAN / 2
    return vec(low.tolist()), vec(high.tolist())


@lru_cache(maxsize=1)
def _known_corners(floor: Floor) -> list[Vec]:
    """The corners of the map without its unknown border, which SLAM can make many metres wide."""
    known = floor.cells >= 0
    columns, rows = np.flatnonzero(known.any(axis=0)), np.flatnonzero(known.any(axis=1))
    if not len(rows):
        return []
    (x, y), side = floor.origin, floor.resolution
    cells = ((columns[0], rows[0]), (columns[-1] + 1, rows[-1] + 1))
    return [(x + side * int(column), y + side * int(row), 0.0) for column, row in cells]
