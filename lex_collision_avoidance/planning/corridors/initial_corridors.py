"""The initial corridors: as wide as the starts, the goals and the static obstacles leave room for.

A robot that stands close to something, as after a hold, has its route begin a little farther off. The
robot is then off the middle of its corridor but still inside it, and the corridor can be wider than the
gap beside the robot.

`corridors_at_rest` chooses where the routes begin, and `initial_corridors` then leads them to the goals.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import product

import numpy as np
from scipy.spatial import cKDTree

from ...errors import NoSafePlanError
from ...fleet import Robot
from ...sets.route import Route
from ...sets.segments import distance_to_segment
from ...sets.vectors import Vec, add, capped, sub, unit
from ..detours import DIRECTIONS, is_clear
from .corridor import CLEARANCE, COMFORT, Corridor, half_width_at
from .static_obstacles import StaticObstacles

_NUDGES = 100
"""Starts are pushed apart for at most this many rounds."""
_OFF_MIDDLE = 0.9
"""A robot may stand off the middle of its corridor by this share of a comfortable half-width."""
_ON_THE_EDGE = 0.99
"""It may always stand off the middle by this share of its least half-width."""
_SHARE = 0.8
"""Two corridors take this share of the gap between their robots, so that one can still follow the other."""
_STEPS_ASIDE = np.arange(1, 25) / 4
"""The distances that a spare robot tries to step aside by, in multiples of its reach."""


def corridors_at_rest(
    robots: Sequence[Robot], starts: Sequence[Vec], terrain: StaticObstacles, roomy: bool
) -> list[Corridor]:
    """Corridors of no length, moved apart to make room for their widths.

    Args:
        robots: The robots that get a corridor.
        starts: Where each of them stands, in squashed space.
        terrain: The static obstacles: walls, and the space kept for robots that are left out.
        roomy: Whether to make room for comfortable widths, or only for the least.
    """
    widths = _comfortable(robots, starts, terrain) if roomy else [r.least_half_width for r in robots]
    max_offsets = [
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
            points[i] = add(starts[i], capped((x, y, max(0.0, z)), max_offsets[i]))
        if not (moved := {i for i, _, _ in pushes if points[i] != before[i]}):
            break
    return [
        Corridor(robot, Route((point,)), robot.half_width, max(robot.least_half_width, least))
        for robot, start, point, width in zip(robots, starts, points, widths, strict=True)
        for least in [min(width, math.dist(start, point) / _OFF_MIDDLE)]
    ]


def initial_corridors(
    resting: Sequence[Corridor], goals: Mapping[str, Vec], terrain: StaticObstacles
) -> dict[str, Corridor]:
    """Lead each corridor to its robot's goal, and a spare robot out of the way if it stands at a goal.

    Args:
        resting: Each robot's corridor of no length.
        goals: The goal of each robot that has one, in squashed space.
        terrain: The static obstacles: walls, and the space kept for robots that are left out.

    Raises:
        NoSafePlanError: A start or a goal is too hemmed in for even the narrowest corridor.
    """
    corridors = _fitted(resting, [corridor.start for corridor in resting], terrain, "start")
    ends = _ends(corridors, goals, terrain)
    corridors = _fitted(corridors, ends, terrain, "goal")
    return {
        corridor.robot.name: _routed(corridor.along(corridor.start, end), terrain)
        for corridor, end in zip(corridors, ends, strict=True)
    }


def crowded(points: Sequence[Vec], reaches: Sequence[float]) -> Iterator[tuple[int, int, float]]:
    """Each pair of points that is too close for its two reaches: both indices, and the gap, 0 or less."""
    for i, j in sorted(cKDTree(np.array(points)).query_pairs(2 * max(reaches) + 3 * CLEARANCE)):
        if (room := math.dist(points[i], points[j]) - reaches[i] - reaches[j] - 2 * CLEARANCE) <= 0.0:
            yield i, j, room


def _comfortable(
    robots: Sequence[Robot], starts: Sequence[Vec], static_obstacles: StaticObstacles
) -> list[float]:
    """Each robot's comfortable half-width, or less if the gap beside the robot is too small for that."""
    widths = [half_width_at(robot, COMFORT) for robot in robots]
    gaps = [static_obstacles.room(start) - robot.size for robot, start in zip(robots, starts, strict=True)]
    for i, j, _ in crowded(starts, [robot.size + width for robot, width in zip(robots, widths, strict=True)]):
        half = (math.dist(starts[i], starts[j]) - robots[i].size - robots[j].size) / 2
        gaps[i], gaps[j] = min(gaps[i], half), min(gaps[j], half)
    return [
        max(robot.least_half_width, min(width, 0.9 * gap / (1 - _OFF_MIDDLE)))
        for robot, width, gap in zip(robots, widths, gaps, strict=True)
    ]


def _fitted(
    corridors: Sequence[Corridor], points: Sequence[Vec], static_obstacles: StaticObstacles, what: str
) -> list[Corridor]:
    """The corridors, narrowed until there is room for all of them at these points at once."""
    fitted = []
    for corridor, point in zip(corridors, points, strict=True):
        name, room, needed = (
            corridor.robot.name,
            static_obstacles.room(point),
            corridor.robot.size + corridor.least,
        )
        if room < needed:
            nearest, names = static_obstacles.nearest(point)
            raise NoSafePlanError(
                f"{name} has {max(0.0, room):.3f} m between its {what} "
                f"and {nearest}, and needs {_rounded_up(needed)} m",
                [name, *names],
            )
        fitted.append(corridor.narrowed(room - corridor.robot.size))
    roomy = [corridor.robot.size + corridor.half_width / _SHARE for corridor in corridors]
    for i, j, _ in crowded(points, roomy):
        if what == "start" and (corridors[i].spot or corridors[j].spot):
            continue  # They need not be there at once.
        distance = math.dist(points[i], points[j])
        needed = sum(corridors[k].robot.size + corridors[k].least + CLEARANCE for k in (i, j))
        if distance <= needed:
            names = [corridors[i].robot.name, corridors[j].robot.name]
            raise NoSafePlanError(
                f"the {what}s of {' and '.join(names)} are too close together for corridors; "
                f"{_rounded_up(needed)} m between them would do",
                names,
            )
        for k in (i, j):
            fitted[k] = fitted[k].narrowed(corridors[k].least + _SHARE * (distance - needed) / 2)
    return fitted


def _rounded_up(metres: float) -> str:
    return f"{math.ceil(1000 * (metres + 2 * CLEARANCE)) / 1000:.3f}"


def _ends(
    corridors: Sequence[Corridor], goals: Mapping[str, Vec], static_obstacles: StaticObstacles
) -> list[Vec]:
    """Where each corridor ends: at its goal, or for a spare robot at its start or a step aside from it."""
    ends = [goals.get(corridor.robot.name, corridor.start) for corridor in corridors]
    pairs = crowded(ends, [corridor.robot.size + corridor.least for corridor in corridors])
    for spare in sorted({k for i, j, _ in pairs for k in (i, j) if corridors[k].robot.name not in goals}):
        ends[spare] = _step_aside(spare, corridors, ends, static_obstacles)
    return ends


def _step_aside(
    i: int, corridors: Sequence[Corridor], ends: Sequence[Vec], static_obstacles: StaticObstacles
) -> Vec:
    """The nearest place that spare robot i can go straight to and be in nobody's way, or else its start."""
    start = corridors[i].start
    for share in (COMFORT, 0.0):
        stepping = corridors[i].squeezed(share)
        reaches = np.array([corridor.squeezed(share).reach for corridor in corridors])
        reaches += stepping.reach + 4 * CLEARANCE
        near = [
            (
                corridor.start,
                end,
                reach,
                corridor.robot.size + corridor.least + stepping.robot.size + stepping.least + CLEARANCE,
            )
            for corridor, end, reach in zip(corridors, ends, reaches, strict=True)
            if corridor is not corridors[i]
            and min(math.dist(start, corridor.start), math.dist(start, end))
            < reach + _STEPS_ASIDE[-1] * stepping.reach
        ]
        for step, way in product(_STEPS_ASIDE.tolist(), DIRECTIONS[static_obstacles.dimensions]):
            place = add(start, way, step * stepping.reach)
            if (
                way[2] >= 0.0
                and all(math.dist(place, end) > reach for _, end, reach, _ in near)
                and all(distance_to_segment(other, start, place) > least for other, _, _, least in near)
                and static_obstacles.is_clear(stepping.along(start, place))
            ):
                return place
    return start


def _routed(corridor: Corridor, static_obstacles: StaticObstacles) -> Corridor:
    """The corridor on a route that clears the static obstacles, narrowed only if that is the one way."""
    name = corridor.robot.name
    walled = static_obstacles.past_walls(corridor)
    if walled is None:
        raise NoSafePlanError(f"{name} finds no way to its goal that is wide enough", [name])
    for share in (1.0, COMFORT, 0.0):
        if routed := static_obstacles.rerouted(walled.squeezed(share)):
            return routed
    grown = zip(
        static_obstacles.obstacles, static_obstacles.grown_obstacles(walled.reach + CLEARANCE), strict=True
    )
    names = [other for other, bound in grown if not is_clear(walled.route.points, [bound])]
    raise NoSafePlanError(f"{name} finds no way past the space kept for {', '.join(names)}", [name, *names])
