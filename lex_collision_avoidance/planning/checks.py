"""Refuses, by name, the problems that no choice of sets could solve."""

import math
from dataclasses import replace

import numpy as np
from scipy.spatial import cKDTree

from ..errors import InputError, NoSafePlanError
from ..fleet.limits import MAX_COORDINATE, check_goals, check_pairs, in_range
from ..sets.metrics import Array
from ..sets.vectors import Vec, vec
from .corridor import CLEARANCE
from .maps import Floor
from .plan import Problem


def checked(problem: Problem) -> Problem:
    """The problem with plain points, which on a floor have z = 0.

    Raises:
        InputError: There are no robots or goals, or too many, or a point is missing or out of range.
    """
    dimensions = problem.settings.dimensions
    if not problem.robots:
        raise InputError("a plan needs at least one robot")
    if problem.floor is not None and dimensions == 3:
        raise InputError("a map is for robots on a floor; set `dimensions: 2`")
    check_goals(list(problem.goals.values()))
    check_pairs(len(problem.robots), len(problem.goals))
    for name in problem.robots:
        if name not in problem.starts or not in_range(problem.starts[name]):
            raise InputError(f"{name} needs a start with coordinates within {MAX_COORDINATE:g} m of 0")
    for name, bound in problem.obstacles.items():
        if not (bound.spine and all(map(in_range, bound.spine)) and 0.0 <= bound.radius < math.inf):
            raise InputError(f"the space kept for {name} needs finite points and a finite radius from 0 up")
    return replace(
        problem,
        starts={name: vec(problem.starts[name][:dimensions]) for name in problem.robots},
        goals={index: vec(goal[:dimensions]) for index, goal in problem.goals.items()},
    )


def check_apart(problem: Problem, starts: Array, goals: Array) -> None:
    """Refuse robots that may already touch, and goals on which even the smallest two would."""
    names, indices = list(problem.robots), list(problem.goals)
    if len(names) < 2:
        return
    sizes = np.array([robot.size for robot in problem.robots.values()])
    tree = cKDTree(starts)
    for i, (start, size) in enumerate(zip(starts, sizes, strict=True)):
        for j in tree.query_ball_point(start, 2 * size):
            distance, needed = math.dist(start, starts[j]), size + sizes[j]
            if i != j and distance <= needed:
                raise NoSafePlanError(
                    f"{names[i]} and {names[j]} stand {distance:.3f} m apart, and need more than "
                    f"{needed:.3f} m; move them apart",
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
    """Refuse a robot that may touch a wall, and a goal on which even the smallest robot has no room."""
    least = min(robot.size + robot.least_half_width for robot in problem.robots.values()) + 2 * CLEARANCE
    places: list[tuple[str, Vec, float, list[str]]]
    places = [(f"goal {index}", goal, least, []) for index, goal in problem.goals.items()]
    places += [(name, problem.starts[name], robot.size, [name]) for name, robot in problem.robots.items()]
    clearances = floor.clearance([point for _, point, _, _ in places])
    for (what, point, needed, names), clearance in zip(places, clearances, strict=True):
        if clearance <= needed:
            where = floor.what_is_at(point) or (
                f"{clearance:.3f} m from a cell that is not free, and needs more than {needed:.3f} m"
            )
            raise NoSafePlanError(f"{what} at ({point[0]:.2f}, {point[1]:.2f}) is {where}", names)
