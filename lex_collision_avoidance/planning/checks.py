"""Refuses the problems that no choice of sets could solve, and names the robot or goal at fault."""

import math
from dataclasses import replace

import numpy as np
from scipy.spatial import cKDTree

from ..errors import InputError, NoSafePlanError
from ..fleet.limits import MAX_COORDINATE, check_goals, check_pairs, in_range
from ..sets.metrics import Array
from ..sets.parts import Part, spans
from ..sets.segments import segments_of
from ..sets.vectors import Vec, add, squashed, vec
from .corridors.corridor import CLEARANCE
from .detours import DIRECTIONS
from .maps import Floor
from .maps.specks import without_specks
from .plan import Problem


def checked(problem: Problem) -> Problem:
    """The problem with plain points, which on a floor have z = 0, and with no specks under its robots.

    Raises:
        InputError: There are no robots or goals, or too many, or a point is missing or out of range.
    """
    dimensions = problem.settings.dimensions
    if not problem.robots:
        raise InputError("a plan needs at least one robot")
    _check_dimensions(problem)
    check_goals(list(problem.goals.values()))
    check_pairs(len(problem.robots), len(problem.goals))
    for name in problem.robots:
        if name not in problem.starts or not in_range(problem.starts[name]):
            raise InputError(f"{name} needs a start with coordinates within {MAX_COORDINATE:g} m of 0")
    for name, bound in problem.obstacles.items():
        if not (bound.spine and all(map(in_range, bound.spine)) and 0.0 <= bound.radius < math.inf):
            raise InputError(f"the space kept for {name} needs finite points and a finite radius from 0 up")
    problem = replace(
        problem,
        starts={name: vec(problem.starts[name][:dimensions]) for name in problem.robots},
        goals={index: vec(goal[:dimensions]) for index, goal in problem.goals.items()},
    )
    return replace(problem, floor=problem.floor and cleared(problem.floor, problem))


def checked_at_rest(problem: Problem) -> Problem:
    """A problem that has no goals, with no specks under its robots.

    Raises:
        InputError: A fleet in 3D has a map.
        NoSafePlanError: A pose cannot be true.
    """
    _check_dimensions(problem)
    problem = replace(problem, floor=problem.floor and cleared(problem.floor, problem))
    starts = np.array([squashed(start, problem.settings.stretch) for start in problem.starts.values()])
    check_apart(problem, starts, np.empty((0, 3)))
    if problem.floor is not None and problem.robots:
        check_on_floor(problem, problem.floor)
    return problem


def _check_dimensions(problem: Problem) -> None:
    if problem.floor is not None and problem.settings.dimensions == 3:
        raise InputError("a map is for robots on a floor; set `dimensions: 2`")


def cleared(floor: Floor, problem: Problem) -> Floor:
    """The floor without the specks under the problem's robots."""
    return without_specks(floor, ((robot, problem.starts[name]) for name, robot in problem.robots.items()))


def cleared_as_planned(floor: Floor, problem: Problem) -> Floor:
    """A new map without the specks under the problem's robots, if the problem's map had the same specks.

    Otherwise the new map is returned as it is, because a new mark may be an obstacle on a place that its
    robot has left.
    """
    before, after = problem.floor, cleared(floor, problem)
    if before is None or (before.extent, before.resolution) != (floor.extent, floor.resolution):
        return floor
    specks = after.cells != floor.cells
    return after if np.array_equal(before.cells[specks], floor.cells[specks]) else floor


def check_apart(problem: Problem, starts: Array, goals: Array) -> None:
    """Refuse poses that cannot be true, and goals on which even the smallest two robots would touch.

    Robots that only stand close are no reason to refuse. But if one's centre is inside another, as when
    each odometry starts from zero, then nobody knows where they are, and no other robot may move.
    """
    names, indices, robots = list(problem.robots), list(problem.goals), list(problem.robots.values())
    if len(names) < 2:
        return
    sizes, points = np.array([robot.size for robot in robots]), list(problem.starts.values())
    for i, j in sorted(cKDTree(starts).query_pairs(sizes.max())):
        distance = math.dist(points[i], points[j])
        if distance + robots[i].pose_error + robots[j].pose_error <= max(robots[i].radius, robots[j].radius):
            raise NoSafePlanError(
                f"{names[i]} and {names[j]} stand {distance:.3f} m apart, and need more than "
                f"{sizes[i] + sizes[j]:.3f} m; move them apart, or mend their poses",
                [names[i], names[j]],
            )
    if len(goals) > 1:
        distances, neighbours = cKDTree(goals).query(goals, k=2)
        i, needed = int(distances[:, 1].argmin()), np.sort(sizes)[:2].sum()
        if distances[i, 1] <= needed:
            first, second = sorted(indices[j] for j in neighbours[i])
            raise NoSafePlanError(
                f"goals {first} and {second} are {distances[i, 1]:.3f} m apart, and two robots need "
                f"more than {needed:.3f} m; move them apart"
            )


def check_on_floor(problem: Problem, floor: Floor) -> None:
    """Refuse a goal on which even the smallest robot has no room, and a pose that cannot be true."""
    least = min(robot.size + robot.least_half_width for robot in problem.robots.values()) + 2 * CLEARANCE
    clearances = floor.clearance(list(problem.goals.values())).tolist()
    for (index, goal), clearance in zip(problem.goals.items(), clearances, strict=True):
        if clearance <= least:
            where = why_too_near(floor, goal, clearance, least)
            raise NoSafePlanError(f"goal {index} at ({goal[0]:.2f}, {goal[1]:.2f}) is {where}")
    for name, robot in problem.robots.items():
        start, error = problem.starts[name], robot.pose_error
        if where := floor.what_is_at(start):
            around = [start, *(add(start, way, error) for way in DIRECTIONS[2])]
            if all(floor.what_is_at(point) in ("in a wall", "off the map") for point in around):
                raise NoSafePlanError(f"{name} at ({start[0]:.2f}, {start[1]:.2f}) is {where}", [name])


def why_too_near(floor: Floor, point: Vec, clearance: float, least: float) -> str:
    """Why no robot can be sent to a point with this clearance, in words that follow "it is"."""
    return floor.what_is_at(point) or (
        f"{clearance:.3f} m from a cell that is not free, and needs more than {least:.3f} m; move it"
    )


def corridor_is_clear(floor: Floor, part: Part, size: float, begin: float) -> bool:
    """Whether a body of this `Robot.size` clears the walls anywhere in a corridor, from `begin` on.

    A robot that only stands in its tight spot counts as clear, and one that has yet to depart does not.
    """
    if part.departure and not part.route.length:
        return True
    if part.departs(begin):
        return False
    for first, last, width in spans(part.profile, min(begin, part.limit), part.limit):
        reach = size + width
        starts, ends = zip(*segments_of(part.route.cut(first, last)), strict=True)
        if floor.clearance_along(starts, ends, 2 * reach).min() < reach:
            return False
    return True
