"""Which moves cannot bring a robot nearer to what it may be touching, wherever it truly is.

The distance from a point to a convex shape is convex. So a move does not reduce it if it makes an angle
of at least 90 degrees with the direction to the shape's nearest point. That direction is not known
exactly, because poses are wrong. It is known, though, that the robot does not overlap the shape now,
and that narrows it down. Each function here checks every direction that is left.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...fleet import Robot
from ...sets.bounds import Bound
from ...sets.metrics import Array
from ...sets.route import Route
from ...sets.segments import first_contact
from ...sets.vectors import Vec, vec
from ..maps import Floor

Mask = NDArray[np.bool_]
_STEPS = 8
"""To cover everywhere that the robot may truly be, this many places are tried along one pose error."""
_STEP_ALONG = 0.02
"""The space kept for a robot is covered with balls that are at most this many metres apart."""


class Moves(NamedTuple):
    """Cones of moves that start from a robot's pose: one around each row of `axes`, all of one angle."""

    robot: Robot
    place: Vec
    axes: Array
    angle: float
    stretch: float = 1.0
    """The fleet's vertical stretch. Cones are not stretched, but it decides what is near."""

    def lead_away(self, offsets: Array, doubt: float, contact: float) -> Mask:
        """For each cone, whether none of its moves comes nearer to any of some points.

        Args:
            offsets: A row for each point: roughly where it is, as seen from the true robot.
            doubt: Metres by which an offset may be wrong.
            contact: No point is truly nearer than this. If one must be, no move is safe.
        """
        distances = np.maximum(np.linalg.norm(offsets, axis=1), 1e-12)
        if (distances + doubt < contact).any():
            return np.zeros(len(self.axes), dtype=bool)
        # The true point lies in a ball, less the part within `contact`. Its direction differs most
        # from the offset's on a tangent to the ball, or else where the ball's rim is at `contact`.
        tangent = distances**2 - doubt**2
        nearest = np.sqrt(np.maximum(tangent, max(contact, 1e-12) ** 2))
        spreads = np.arccos(((nearest**2 + tangent) / (2 * nearest * distances)).clip(-1.0, 1.0))
        angles = np.arccos((self.axes @ (offsets / distances[:, None]).T).clip(-1.0, 1.0))
        away: Mask = (angles - spreads >= math.pi / 2 + self.angle).all(axis=1)
        return away


class Hazard(NamedTuple):
    """A piece of a wall, or of the space of a robot. A departure must clear it or lead away from it.

    Attributes:
        name: The name of the robot, or empty for a wall.
        spine: A polyline. The hazard lies within `radius` of it.
        away: For each cone of the Moves, whether it leads away.
    """

    name: str
    spine: tuple[Vec, ...]
    radius: float
    away: Mask


def robot_hazards(moves: Moves, name: str, space: Bound, radius: float, near: float) -> Iterator[Hazard]:
    """The hazards of another robot of this radius, which may be anywhere in `space`.

    It is assumed not to reach our robot where that stands now. Only the part of the space that is within
    `near` of our robot counts.
    """
    robot, route = moves.robot, Route(space.spine, max(space.stretch, moves.stretch))
    widest = max([space.radius, *space.radii])
    begin = first_contact(space.spine, [moves.place], (near + widest) * route.stretch)
    if begin == math.inf:
        return
    count = math.ceil(route.length / _STEP_ALONG)
    half_step = route.length / count / 2 if count else 0.0
    for point in (route.at((2 * index + 1) * half_step) for index in range(max(count, 1))):
        if route.distance(point, moves.place) <= near + widest + half_step:
            roaming = (widest - radius) * space.stretch + half_step * route.stretch
            doubt = robot.size - robot.radius + roaming
            offsets = np.array([point]) - moves.place
            overlaps = route.length > 0.0 and np.linalg.norm(offsets) + doubt < robot.radius + radius
            if not overlaps:  # Otherwise the other robot is not on this part of its space.
                away = moves.lead_away(offsets, doubt, robot.radius + radius)
                yield Hazard(name, (point,), widest + half_step, away)


def wall_hazards(moves: Moves, floor: Floor, near: float) -> Iterator[Hazard]:
    """The straight faces of whatever is not free, within `near` of the robot.

    A robot cannot overlap an occupied cell, but it can overlap unknown space or a keepout zone. So the
    occupied cells are judged by themselves first, and nothing else narrows down where the robot is.
    """
    robot, size = moves.robot, floor.resolution
    corner = np.floor((np.subtract(moves.place[:2], floor.origin) - near) / size).astype(int)
    side = math.ceil(2 * near / size) + 2
    origin = floor.origin + corner * size
    occupied, blocked = (
        _window(floor.cells > 0, corner, side, False),
        ~_window(floor.free, corner, side, False),
    )
    cover, doubt = _cover(moves.place, robot)
    for cells in (occupied, blocked)[: 1 if np.array_equal(occupied, blocked) else 2]:
        faces = origin + size * _faces(cells)
        if not len(faces):
            continue
        offsets = _offsets(cover, faces)
        columns, rows = np.floor((cover - origin) / size).astype(int).T
        clear = np.linalg.norm(offsets, axis=2).min(axis=0) >= robot.radius - doubt
        possible = clear & ~cells[rows, columns]
        views, slack, contact = offsets[:, possible], doubt, robot.radius
        if not possible.any() and cells is blocked and not floor.what_is_at(moves.place):
            views, slack, contact = _offsets(np.array([moves.place[:2]]), faces), 0.0, 0.0
        for (a, b), view in zip(faces, views, strict=True):
            nowhere = np.zeros(len(moves.axes), dtype=bool)
            away = moves.lead_away(np.pad(view, ((0, 0), (0, 1))), slack, contact) if len(view) else nowhere
            yield Hazard("", (vec(a), vec(b)), 0.0, away)


def _window(grid: Mask, corner: NDArray[np.intp], side: int, outside: bool) -> Mask:
    """A square of the grid from the column and row `corner`, which may reach past its edges."""
    rows, columns = corner[1] + np.arange(side), corner[0] + np.arange(side)
    on_grid = np.outer((rows >= 0) & (rows < grid.shape[0]), (columns >= 0) & (columns < grid.shape[1]))
    window = grid[np.ix_(rows.clip(0, grid.shape[0] - 1), columns.clip(0, grid.shape[1] - 1))]
    return np.where(on_grid, window, outside)


def _cover(place: Vec, robot: Robot) -> tuple[Array, float]:
    """Points on a grid, and a distance such that the true robot is that near to one of the points."""
    error = robot.size - robot.radius
    if not error:
        return np.array([place[:2]]), 0.0
    step = min(error / _STEPS, robot.radius)
    count, doubt = math.ceil(error / step), step * math.sqrt(0.5)
    offsets = step * (np.indices((2 * count + 1, 2 * count + 1)).reshape(2, -1).T - count)
    return offsets[np.hypot(*offsets.T) <= error + doubt] + place[:2], doubt


def _faces(cells: Mask) -> Array:
    """The longest straight edges between marked cells and others, each as two rows of x and y, in cells."""
    faces = []
    for grid, flip in ((cells, slice(None)), (cells.T, slice(None, None, -1))):
        edges = np.pad(grid[1:] != grid[:-1], ((0, 0), (1, 1)))
        lines, ends = np.nonzero(edges[:, 1:] != edges[:, :-1])
        faces.append(np.column_stack([ends, lines + 1])[:, flip].reshape(-1, 2, 2))
    return np.vstack(faces).astype(float)


def _offsets(points: Array, faces: Array) -> Array:
    """The offset from each point to the nearest point of each face, indexed by [face, point].

    Each face runs along x or y.
    """
    offsets: Array = points.clip(faces[:, :1], faces[:, 1:]) - points
    return offsets
