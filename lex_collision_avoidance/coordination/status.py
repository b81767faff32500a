"""What the fleet and each robot are doing, and why, for people to read."""

import math
from dataclasses import dataclass

from .coordinator import Coordinator
from .member import Member
from .messages import State
from .mission import Outcome

_QUIET = 1.5  # seconds without a report before a robot is shown as silent


@dataclass(frozen=True)
class RobotStatus:
    """msg/RobotStatus.msg explains each field."""

    robot: str
    state: State
    reason: str
    waits_for: tuple[str, ...]
    goal: int
    permit: float
    commitment: float
    distance_left: float


@dataclass(frozen=True)
class FleetStatus:
    """msg/FleetStatus.msg explains each field."""

    state: str
    reason: str
    mission: int
    goals_left: int
    robots: tuple[RobotStatus, ...]
    outcomes: tuple[Outcome, ...]


def fleet_status(coordinator: Coordinator, now: float) -> FleetStatus:
    mission, plan = coordinator.mission, coordinator.plan
    if coordinator.stopped:
        state = "stopped"
    elif coordinator.paused:
        state = "paused"
    elif mission is None:
        state = "idle"
    else:
        state = "running" if plan else "planning" if coordinator.planning else "holding"
    goals = {order.robot: order.goal for order in plan.orders} if plan else {}
    return FleetStatus(
        state,
        coordinator.reason,
        mission.id if mission else 0,
        mission.goals_left if mission else 0,
        tuple(_robot_status(m, goals.get(name, -1), now) for name, m in coordinator.members.items()),
        tuple(coordinator.outcomes),
    )


def _robot_status(member: Member, goal: int, now: float) -> RobotStatus:
    report, part = member.report, member.part
    if report is None:
        state, reason = State.SILENT, "its guard has never reported; start it, or remove the robot"
    elif now - member.heard > _QUIET:
        state, reason = State.SILENT, "its guard has stopped reporting; it keeps its space"
    elif member.twin_until > now:
        state, reason = State.FAULT, "two guards have this name; stop one"
    else:
        state, reason = report.state, report.reason
    position = report.position if report else None
    left = math.dist(position, part.goal) if position and part and not part.spare else math.inf
    waits_for = member.grant.waits_for if state is State.WAITING else ()
    return RobotStatus(
        member.robot.name, state, reason, waits_for, goal, member.grant.permit, member.commitment, left
    )
