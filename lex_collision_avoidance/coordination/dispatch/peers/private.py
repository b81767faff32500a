"""Lenses from the bidding's result alone, with no robot's position known to any other."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ....assignment import Assignment
from ....fleet import Robot, Settings
from ....fleet.robot import safety_distance
from ....planning.lens_plan import check_lens_room
from ....planning.plan import Order, Plan
from ....sets.lenses import order_limits
from ....sets.parts import LensPart, Part
from ....sets.route import Route
from ....sets.vectors import ZERO, Vec
from ...messages import RobotStatus, State
from .bidding import Pairing


def private_plan(
    pairings: Sequence[Pairing], robots: Mapping[str, Robot], goals: Mapping[int, Vec], settings: Settings
) -> Plan:
    """The plan that all peers hold. Its routes lack their starts; see `placed`.

    Spare robots that do not know where the others are cannot share out the space between them. So
    each gets a set of no size, and must stay where it is.

    Raises:
        NoSafePlanError: The margin is too small for lenses.
    """
    names, indices = list(robots), list(goals)
    who, which, costs, margins = (np.array(column) for column in zip(*pairings, strict=True))
    assignment = Assignment(who, np.array(indices)[which], costs, margins)
    apart = safety_distance(robots.values())
    delta, limits = order_limits(assignment, apart, names)
    check_lens_room(assignment, delta, apart, robots, settings)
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
    return Plan("lens", why, apart, orders, parts)


def discreet(status: RobotStatus) -> RobotStatus:
    """The status without anything that could give a position away. A guard's reason may quote a pose."""
    troubled = status.state in (State.FAULT, State.BREACH)
    reason = "costs are private, so only its own diagnostics say why" if troubled else status.reason
    return replace(status, reason=reason, distance_left=math.inf)


def placed(plan: Plan, name: str, start: Vec) -> Plan:
    """A private plan with one robot's own start filled in."""
    part = plan.parts[name]
    route = replace(part.route, points=(start,) if part.spare else (start, part.goal))
    return replace(plan, parts={**plan.parts, name: replace(part, route=route)})
