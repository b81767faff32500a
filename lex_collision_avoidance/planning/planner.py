"""Assigns the goals, and chooses between lenses and corridors."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ..assignment import Assignment, assign
from ..errors import NoSafePlanError
from ..fleet.robot import safety_distance
from ..sets.metrics import Array
from ..sets.vectors import Vec, squashed
from .checks import check_apart, check_on_floor, checked
from .corridor_plan import plan_corridors
from .lens_plan import plan_lenses
from .plan import Order, Plan, Problem
from .terrain import Terrain


def make_plan(problem: Problem) -> Plan:
    """Plan one wave. With more goals than robots, it takes the goals that are quickest to reach.

    Raises:
        InputError: The starts or the goals are not usable points.
        NoSafePlanError: The message names the robots or goals in the way, and the gap that would do.
    """
    problem = checked(problem)
    names = list(problem.robots)
    starts = _squashed(list(problem.starts.values()), problem)
    goals = _squashed(list(problem.goals.values()), problem)
    check_apart(problem, starts, goals)
    if problem.floor is not None:
        check_on_floor(problem, problem.floor)
    terrain = Terrain(problem)
    assignment = _assigned(problem, terrain.costs(starts, goals))
    orders = [
        Order(names[robot], int(goal), float(cost), float(margin), math.inf)
        for robot, goal, cost, margin in zip(
            assignment.robots, assignment.goals, assignment.costs, assignment.margins, strict=True
        )
    ]
    apart = safety_distance(problem.robots.values())
    try:
        lenses = plan_lenses(problem, assignment, starts, apart)
    except NoSafePlanError as objection:
        if problem.settings.sets == "lens":
            raise NoSafePlanError(
                f"{objection}; use `sets: auto` to allow corridors", objection.robots
            ) from None
        why = str(objection)
    else:
        orders = [order._replace(limit=lenses[order.robot].limit) for order in orders]
        why = (
            f"the margin of {assignment.margin:.3f} m exceeds the safety distance of {apart:.3f} m"
            if len(names) > 1
            else "there is only one robot"
        )
        return Plan("lens", why, apart, orders, lenses)
    corridors, precedences = plan_corridors(problem, orders, terrain)
    if aside := [name for name, part in corridors.items() if part.spare and not part.parked]:
        why += f"; {', '.join(aside)} must step aside from a goal"
    return Plan("corridor", why, apart, orders, corridors, precedences)


def plan_waves(problem: Problem) -> Iterator[Plan]:
    """Plan every wave of a mission, each from where the one before ends."""
    while problem.goals:
        plan = make_plan(problem)
        yield plan
        moved = {name: part.goal for name, part in plan.parts.items() if not part.parked}
        visited = {order.goal for order in plan.orders}
        goals = {index: goal for index, goal in problem.goals.items() if index not in visited}
        problem = replace(problem, starts={**problem.starts, **moved}, goals=goals)


def _assigned(problem: Problem, costs: Array) -> Assignment:
    """This wave's assignment, with the goals numbered as in the mission."""
    indices, possible = np.array(list(problem.goals)), np.isfinite(costs)
    past = f", past the space kept for {', '.join(problem.obstacles)}" if problem.obstacles else ""
    if not possible.any(axis=0).all():
        index = indices[possible.any(axis=0).argmin()]
        x, y, _ = problem.goals[index]
        raise NoSafePlanError(
            f"goal {index} at ({x:.2f}, {y:.2f}) cannot be reached: no robot has a wide enough way{past}",
            problem.obstacles,
        )
    in_waves = len(indices) > len(problem.robots)
    if in_waves or not possible.all():
        # With a price above all others on them, the fewest impossible pairs are taken.
        trial = assign(costs if possible.all() else np.where(possible, costs, costs[possible].max() + 1.0))
        taken = possible[trial.robots, trial.goals]
        if not in_waves and not taken.all():
            goal = trial.goals[taken.argmin()]
            able = [name for name, can in zip(problem.robots, possible[:, goal], strict=True) if can]
            raise NoSafePlanError(
                f"goal {indices[goal]} can be reached only by {', '.join(able)}{past}, "
                "and other goals need them too",
                able,
            )
        chosen = np.sort(trial.goals[taken])
        costs, indices = costs[:, chosen], indices[chosen]
    assignment = assign(costs)
    return replace(assignment, goals=indices[assignment.goals])


def _squashed(points: Sequence[Vec], problem: Problem) -> Array:
    return np.array([squashed(point, problem.settings.stretch) for point in points])
