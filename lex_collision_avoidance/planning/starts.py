"""Where routes begin, for robots that stand close to each other or to the terrain, as after a hold.

Such a robot's route begins a little farther off. The robot is then off the middle of its corridor
but still inside it, and the corridor can be wider than the gap beside the robot.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from scipy.spatial import cKDTree

from ..fleet import Robot
from ..sets.route import Route
from ..sets.vectors import Vec, add, capped, sub, unit
from .corridor import CLEARANCE, COMFORT, Corridor, half_width_at
from .terrain import Terrain

_NUDGES = 100
# How far off the middle a robot may stand, as a share of a comfortable half-width and of the least one.
_OFF_MIDDLE, _ON_THE_EDGE = 0.9, 0.99


def corridors_at_rest(
    robots: Sequence[Robot], starts: Sequence[Vec], terrain: Terrain, roomy: bool
) -> list[Corridor]:
    """Corridors of no length, moved apart to have comfortable widths if `roomy`, else the least."""
    widths = _comfortable(robots, starts, terrain) if roomy else [r.least_half_width for r in robots]
    leashes = [
        max(_OFF_MIDDLE * width, _ON_THE_EDGE * robot.least_half_width)
        for robot, width in zip(robots, widths, strict=True)
    ]
    reaches = [robot.size + width for robot, width in zip(robots, widths, strict=True)]
    points, moved = list(starts), set(range(len(starts)))
    for _ in range(_NUDGES):
        rooms = [(i, terrain.room(points[i]) - reaches[i]) for i in sorted(moved)]
        pushes = [(i, terrain.way_out(points[i], widths[i]), -room) for i, room in rooms if room < 0.0]
        for i, j, room in crowded(points, reaches):
            pushes += [(a, unit(sub(points[a], points[b])), -0.51 * room) for a, b in ((i, j), (j, i))]
        before = list(points)
        for i, way, step in pushes:
            x, y, z = sub(add(points[i], way, step + CLEARANCE), starts[i])
            # Never downwards, as the robot may stand on the ground.
            points[i] = add(starts[i], capped((x, y, max(0.0, z)), leashes[i]))
        if not (moved := {i for i, _, _ in pushes if points[i] != before[i]}):
            break
    return [
        Corridor(robot, Route((point,)), robot.half_width, max(robot.least_half_width, least))
        for robot, start, point, width in zip(robots, starts, points, widths, strict=True)
        for least in [min(width, math.dist(start, point) / _OFF_MIDDLE)]
    ]


def crowded(points: Sequence[Vec], reaches: Sequence[float]) -> Iterator[tuple[int, int, float]]:
    """The pairs of points that have no room for their reaches, and that room."""
    for i, j in sorted(cKDTree(np.array(points)).query_pairs(2 * max(reaches) + 3 * CLEARANCE)):
        if (room := math.dist(points[i], points[j]) - reaches[i] - reaches[j] - 2 * CLEARANCE) <= 0.0:
            yield i, j, room


def _comfortable(robots: Sequence[Robot], starts: Sequence[Vec], terrain: Terrain) -> list[float]:
    """Comfortable half-widths, or less where a robot's gap is too thin a part of one."""
    widths = [half_width_at(robot, COMFORT) for robot in robots]
    gaps = [terrain.room(start) - robot.size for robot, start in zip(robots, starts, strict=True)]
    for i, j, _ in crowded(starts, [robot.size + width for robot, width in zip(robots, widths, strict=True)]):
        half = (math.dist(starts[i], starts[j]) - robots[i].size - robots[j].size) / 2
        gaps[i], gaps[j] = min(gaps[i], half), min(gaps[j], half)
    return [
        max(robot.least_half_width, min(width, 0.9 * gap / (1 - _OFF_MIDDLE)))
        for robot, width, gap in zip(robots, widths, gaps, strict=True)
    ]
