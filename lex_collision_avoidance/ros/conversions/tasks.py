"""Tasks, to and from the task action and `goal_pose`. A `from_` function raises InputError for nonsense."""

from collections.abc import Mapping, Sequence
from typing import Any

from geometry_msgs.msg import PoseArray, PoseStamped

from ... import action, msg
from ...errors import InputError
from ...fleet import Settings
from ...fleet.limits import MAX_STOPS
from ...fleet.tasks import Stop, TaskSpec, stop_from
from .geometry import from_goals, headings_of


def to_stop(where: str | Sequence[float], yaw: float | None = None) -> Any:
    """The message for the name of a place, or for two or three coordinates."""
    heading = [] if yaw is None else [float(yaw)]
    if isinstance(where, str):
        return msg.Stop(place=where, heading=heading)
    return msg.Stop(position=[float(value) for value in where], heading=heading)


def new_task_goal(stops: Sequence[Any], robot: str, dwell: float, replace: bool) -> Any:
    """The goal of a task action, from the messages of its stops."""
    return action.Task.Goal(stops=list(stops), robot=robot, dwell=float(dwell), replace=replace)


def to_task_goal(spec: TaskSpec) -> Any:
    stops = [to_stop(*stop) for stop in spec.stops]
    return action.Task.Goal(stops=stops, robots=list(spec.robots), dwell=float(spec.dwell))


def from_task_goal(goal: Any, places: Mapping[str, Stop], settings: Settings) -> TaskSpec:
    if goal.robot and goal.robots:
        raise InputError("give either robot or robots, not both")
    robots = (goal.robot,) if goal.robot else tuple(dict.fromkeys(goal.robots))
    if goal.replace and len(robots) != 1:
        raise InputError("a task can replace others only if it names one robot")
    if len(goal.stops) > MAX_STOPS:
        raise InputError(f"a task needs from 1 to {MAX_STOPS} stops, not {len(goal.stops)}")
    stops: list[Stop] = []
    for message in goal.stops:
        if bool(message.place) == bool(message.position):
            raise InputError(f"stop {len(stops) + 1} needs either a place or a position")
        stop = stop_from(message.place or list(message.position), places, settings.dimensions)
        stops.append(Stop(stop.position, next(iter(message.heading), stop.yaw)))
    return TaskSpec(tuple(stops), robots, goal.dwell)


def from_goal_pose(message: PoseStamped, robot: str, settings: Settings) -> TaskSpec:
    """A task of one stop. A quaternion of all zeros leaves the heading free."""
    goals = PoseArray(header=message.header, poses=[message.pose])
    return TaskSpec((Stop(from_goals(goals, settings)[0], headings_of(goals).get(0)),), (robot,))
