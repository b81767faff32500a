"""Lenses from the bidding's result alone, with no robot's position known to any other."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ...assignment import Assignment
from ...errors import NoSafePlanError
from ...fleet import Robot, Settings
from ...planning.plan import Order, Plan
from ...sets.parts import LensPart, Part
from ...sets.route import Route
from ...sets.vectors import ZERO, Vec
from .bidding import Pairing


def private_plan(
    pairings: Sequence[Pairing], robots: Mapping[str, Robot], goals: Mapping[int, Vec], settings: Settings
) -> Plan:
    """The plan that all peers hold. Its routes lack their starts; see `placed`.

    No fence can be drawn between spare robots that do not know where the others are, so each gets
    a set of no size, and must stay where it is.

    Raises:
        NoSafePlanError: The margin is too small for lenses.
    """
    names, indices = list(robots), list(goals)
    who, which, costs, margins = (np.array(column) for column in zip(*pairings, strict=True))
    assignment = Assignment(who, np.array(indices)[which], costs, margins)
    safety_distance = 2 * max(robot.size for robot in robots.values())
    delta, limits = order_limits(assignment, safety_distance, names)
    check_lens_room(assignment, delta, safety_distance, robots, settings)
    orders = [
        Order(names[p.robot], indices[p.goal], p.cost, p.margin, float(limit))
        for p, limit in zip(pairings, limits, strict=True)
    ]
    parts: dict[str, Part] = dict.fromkeys(
        names, LensPart(Route((ZERO,), settings.stretch), True, 0.0, delta)
    )
    for order in orders:
        parts[order.robot] = LensPart(
            Route((goals[order.goal],), settings.stretch), False, order.limit, delta
        )
    why = "the margin is enough, and no robot has shared its position"
    return Plan("lens", why, safety_distance, orders, parts)


def placed(plan: Plan, name: str, start: Vec) -> Plan:
    """A private plan with one robot's own start filled in."""
    part = plan.parts[name]
    route = replace(part.route, points=(start,) if part.spare else (start, part.goal))
    return replace(plan, parts={**plan.parts, name: replace(part, route=route)})


def order_limits(
    assignment: Assignment, safety_distance: float, names: Sequence[str]
) -> tuple[float, list[float]]:
    margin, ceilings = assignment.margin, assignment.costs + assignment.margins
    if not margin > safety_distance:
        raise NoSafePlanError(f"the margin is {margin:.3f} m")
    if len(names) == 1:
        margin = safety_distance + 2 * max(float(assignment.costs[0]), safety_distance, 1.0)
        ceilings = assignment.costs + margin
    return (margin - safety_distance) / 2, list(
        np.minimum.accumulate(ceilings) - (margin + safety_distance) / 2
    )


def check_lens_room(
    assignment: Assignment,
    delta: float,
    safety_distance: float,
    robots: Mapping[str, Robot],
    settings: Settings,
) -> None:
    for robot in (list(robots.values())[index] for index in assignment.robots):
        needed = robot.least_half_width
        if settings.sets == "auto":
            stopping = robot.stopping_distance * (1 + robot.drift) + 2 * robot.pose_error
            needed = max(needed, stopping / (2 - LensPart.ROOM), robot.goal_tolerance / (1 - LensPart.ROOM))
        if delta < needed:
            raise NoSafePlanError(f"{robot.name} needs a margin of {safety_distance + 2 * needed:.3f} m")
