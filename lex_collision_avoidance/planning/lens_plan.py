"""Plans the paper's lenses for an assignment, or says why they will not do."""

from collections.abc import Mapping

import numpy as np

from ..assignment import Assignment
from ..errors import NoSafePlanError
from ..fleet import Robot, Settings
from ..sets.lenses import lens_limits
from ..sets.metrics import Array, Metric
from ..sets.parts import LensPart, Part
from ..sets.route import Route
from .plan import Problem


def plan_lenses(
    problem: Problem, assignment: Assignment, starts: Array, safety_distance: float
) -> Mapping[str, Part]:
    """Every robot's lens, or else NoSafePlanError with the reason to take corridors.

    On an open floor, `assignment` must come from the true distance of every robot to every goal that it
    fills. With any pair left out, its margins would not keep the lenses apart.
    """
    settings, names = problem.settings, list(problem.robots)
    if settings.sets == "corridor":
        raise NoSafePlanError("`sets: corridor` asks for them")
    if settings.assign_by == "time":
        raise NoSafePlanError("lenses need an assignment by distance")
    if problem.floor is not None:
        raise NoSafePlanError("lenses cannot go around walls")
    if problem.obstacles:
        raise NoSafePlanError(f"lenses cannot go around {', '.join(problem.obstacles)}", problem.obstacles)
    delta, limits = lens_limits(assignment, starts, safety_distance, Metric(2), names)
    goal_of = {names[r]: problem.goals[g] for r, g in zip(assignment.robots, assignment.goals, strict=True)}
    check_lens_room(assignment, delta, safety_distance, problem.robots, settings)
    parts = {}
    for name, limit in zip(names, limits, strict=True):
        points = (problem.starts[name], goal_of[name]) if name in goal_of else (problem.starts[name],)
        parts[name] = LensPart(Route(points, settings.stretch), name not in goal_of, float(limit), delta)
    return parts


def check_lens_room(
    assignment: Assignment,
    delta: float,
    safety_distance: float,
    robots: Mapping[str, Robot],
    settings: Settings,
) -> None:
    """Raise NoSafePlanError unless each robot with a goal can drive and stop inside its lens."""
    names = list(robots)
    for robot in (robots[names[index]] for index in assignment.robots):
        needed = robot.least_half_width
        if settings.sets == "auto":
            # The slowest robot has (2 - ROOM) delta ahead of it to stop in. And one that halts at
            # the edge of its tolerance must still be able to commit in full, or it holds all back.
            stopping = robot.stopping_distance * (1 + robot.drift) + 2 * robot.uncertainty
            needed = max(needed, stopping / (2 - LensPart.ROOM), robot.goal_tolerance / (1 - LensPart.ROOM))
        if delta < needed:
            tightest = int(np.argmin(assignment.margins))
            limiting = names[assignment.robots[tightest]]
            raise NoSafePlanError(
                f"the margin of order {tightest + 1} ({limiting}) is {assignment.margin:.3f} m, and "
                f"{robot.name} needs {safety_distance + 2 * needed:.3f} m to drive and stop inside a lens",
                dict.fromkeys([limiting, robot.name]),
            )
