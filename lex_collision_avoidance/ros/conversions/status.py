"""The fleet's status, to and from its message."""

from typing import Any

from std_msgs.msg import Header

from ... import msg
from ...coordination.dispatch.status import FleetStatus
from ...coordination.messages import RobotStatus, State
from .geometry import from_point, to_point
from .protocol import choice, from_outcome, to_outcome


def to_status(status: FleetStatus, header: Header) -> Any:
    return msg.FleetStatus(
        header=header,
        state=status.state,
        reason=status.reason,
        mission=status.mission,
        goals_left=status.goals_left,
        robots=[to_robot_status(robot) for robot in status.robots],
        outcomes=[to_outcome(outcome) for outcome in status.outcomes],
        tasks_left=status.tasks_left,
        task_outcomes=[to_outcome(outcome) for outcome in status.task_outcomes],
    )


def from_status(message: Any) -> FleetStatus:
    robots = tuple(from_robot_status(robot) for robot in message.robots)
    outcomes = tuple(from_outcome(outcome) for outcome in message.outcomes)
    return FleetStatus(
        message.state,
        message.reason,
        message.mission,
        message.goals_left,
        robots,
        outcomes,
        message.tasks_left,
        tuple(map(from_outcome, message.task_outcomes)),
    )


def to_robot_status(own: RobotStatus) -> Any:
    """The message for `own`, the status of one robot."""
    next_stop = [to_point(own.next_stop)] if own.next_stop else []
    return msg.RobotStatus(**vars(own) | {"state": own.state.value, "next_stop": next_stop})


def from_robot_status(own: Any) -> RobotStatus:
    """The status in `own`, a RobotStatus message."""
    state, waits_for = choice(State, own.state), tuple(own.waits_for)
    return RobotStatus(
        own.robot,
        state,
        own.reason,
        waits_for,
        own.goal,
        own.permit,
        own.commitment,
        own.distance_left,
        own.task,
        next(map(from_point, own.next_stop), None),
        own.stops_left,
    )
