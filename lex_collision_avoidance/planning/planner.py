"""Assigns the goals, and chooses between lenses and corridors."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist

from ..assignment import Assignment, assign
from ..errors import NoSafePlanError
from ..fleet.fleet import check_goals
from ..sets.lenses import lens_limits
from ..sets.metrics import Array, Metric
from ..sets.parts import LensPart, Part
from ..sets.route import Route
from ..sets.vectors import Vec, squashed
from .corridors import plan_corridors
from .plan import Order, Plan, Problem


def make_plan(problem: Problem) -> Plan:
    """Plan one wave. With more goals than robots, it takes the goals that are quickest to reach.

    Raises:
        InputError: The goals are not usable points.
        NoSafePlanError: The message names the robots or goals in the way, and the gap that would do.
    """
    check_goals(list(problem.goals.values()))
    if problem.floor is not None:
        raise NoSafePlanError("the planner cannot go around walls")
    names, indices = list(problem.robots), list(problem.goals)
    starts = _squashed([problem.starts[name] for name in names], problem)
    goals = _squashed(list(problem.goals.values()), problem)
    _check_apart(problem, starts, goals)
    costs = cdist(starts, goals)
    if len(indices) > len(names):
        chosen = np.sort(assign(costs).goals)
        costs, indices = costs[:, chosen], [indices[i] for i in chosen]
    assignment = assign(costs)
    orders = [
        Order(names[robot], indices[goal], float(cost), float(margin), math.inf)
        for robot, goal, cost, margin in zip(
            assignment.robots, assignment.goals, assignment.costs, assignment.margins, strict=True
        )
    ]
    safety_distance = 2 * max(robot.size for robot in problem.robots.values())
    try:
        lenses = _lenses(
            problem, replace(assignment, goals=np.array([o.goal for o in orders])), starts, safety_distance
        )
    except NoSafePlanError as objection:
        if problem.settings.sets == "lens":
            raise NoSafePlanError(
                f"{objection}; use `sets: auto` to allow corridors", objection.robots
            ) from None
        corridors, precedences = plan_corridors(problem, orders)
        return Plan("corridor", str(objection), safety_distance, orders, corridors, precedences)
    orders = [order._replace(limit=lenses[order.robot].limit) for order in orders]
    why = (
        f"the margin of {assignment.margin:.3f} m exceeds the safety distance of {safety_distance:.3f} m"
        if len(names) > 1
        else "there is only one robot"
    )
    return Plan("lens", why, safety_distance, orders, lenses)


def plan_waves(problem: Problem) -> Iterator[Plan]:
    """Plan every wave of a mission, each from where the one before ends."""
    while problem.goals:
        plan = make_plan(problem)
        yield plan
        reached = {order.robot: problem.goals[order.goal] for order in plan.orders}
        visited = {order.goal for order in plan.orders}
        goals = {index: goal for index, goal in problem.goals.items() if index not in visited}
        problem = replace(problem, starts={**problem.starts, **reached}, goals=goals)


def _lenses(
    problem: Problem, assignment: Assignment, starts: Array, safety_distance: float
) -> Mapping[str, Part]:
    """Every robot's lens, or else NoSafePlanError with the reason to take corridors."""
    settings, names = problem.settings, list(problem.robots)
    if settings.sets == "corridor":
        raise NoSafePlanError("`sets: corridor` asks for them")
    if problem.obstacles:
        raise NoSafePlanError(f"lenses cannot go around {', '.join(problem.obstacles)}", problem.obstacles)
    delta, limits = lens_limits(assignment, starts, safety_distance, Metric(2), names)
    goal_of = {names[r]: problem.goals[g] for r, g in zip(assignment.robots, assignment.goals, strict=True)}
    for name in goal_of:
        robot = problem.robots[name]
        needed = robot.least_half_width
        if settings.sets == "auto":
            # The slowest robot has (2 - ROOM) delta ahead of it to stop in. And one that halts at
            # the edge of its tolerance must still be able to commit in full, or it holds all back.
            stopping = robot.stopping_distance * (1 + robot.drift) + 2 * robot.pose_error
            needed = max(needed, stopping / (2 - LensPart.ROOM), robot.goal_tolerance / (1 - LensPart.ROOM))
        if delta < needed:
            tightest = int(np.argmin(assignment.margins))
            limiting = names[assignment.robots[tightest]]
            raise NoSafePlanError(
                f"the margin of order {tightest + 1} ({limiting}) is {assignment.margin:.3f} m, and {name} "
                f"needs {safety_distance + 2 * needed:.3f} m to drive and stop inside a lens",
                [limiting, name],
            )
    parts = {}
    for name, limit in zip(names, limits, strict=True):
        points = (problem.starts[name], goal_of[name]) if name in goal_of else (problem.starts[name],)
        parts[name] = LensPart(Route(points, settings.stretch), name not in goal_of, float(limit), delta)
    return parts


def _squashed(points: Sequence[Vec], problem: Problem) -> Array:
    return np.array([squashed(point, problem.settings.stretch) for point in points])


def _check_apart(problem: Problem, starts: Array, goals: Array) -> None:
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
