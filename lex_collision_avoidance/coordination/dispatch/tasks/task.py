"""A list of stops for one robot, from the moment it is sent until it ends with a stated reason."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ....errors import InputError
from ....fleet import Robot
from ....fleet.tasks import Stop, TaskSpec
from ....planning.booking.pace import Pace
from ....planning.checks import why_too_near
from ....planning.maps import Floor
from ....planning.maps.doors import areas_at
from ....sets.vectors import Vec
from ..mission import Outcome

ALL_STOPS_REACHED = "every stop was reached"


@dataclass(eq=False)
class Task:
    """One task and its progress.

    Attributes:
        id: From the same series as the ids of missions.
        spec: What was asked for.
        sent: The time at which it came, in seconds on the dispatcher's clock.
        robot: The robot that has it, or that it names. None until one is chosen.
        reached: How many of its stops are done.
        reason: Why it is not moving on, if it is not.
        waits_for: The robots that it waits for.
        outcome: None until it ends.
        failed_by: The robots that found no way to its first stop, and gave it back.
    """

    id: int
    spec: TaskSpec
    sent: float = 0.0
    robot: str | None = None
    reached: int = 0
    reason: str = ""
    waits_for: tuple[str, ...] = ()
    outcome: Outcome | None = None
    failed_by: set[str] = field(default_factory=set)

    @property
    def next_stop(self) -> Stop:
        return self.spec.stops[min(self.reached, len(self.spec.stops) - 1)]

    @property
    def stops_left(self) -> int:
        return len(self.spec.stops) - self.reached

    @property
    def named(self) -> bool:
        """Whether it is for one robot only."""
        return len(self.spec.robots) == 1

    def allows(self, name: str) -> bool:
        return (not self.spec.robots or name in self.spec.robots) and name not in self.failed_by


def can_reach(task: Task, robot: Robot, place: Vec, floor: Floor | None) -> bool:
    """Whether the walls seem to let a robot get from a place to every stop of a task."""
    if floor is None:
        return True
    points = np.array([place, *{stop.position for stop in task.spec.stops}])
    start, *stops = areas_at(floor, points, Pace.of(robot, 1.0).least).tolist()
    return all(stops) and len({start or stops[0], *stops}) == 1


def check_reach(spec: TaskSpec, robots: Sequence[tuple[Robot, Vec | None]], floor: Floor) -> None:
    """Raise InputError if the walls plainly keep all these robots, from where they are, off one of the stops.

    A door that is only just too narrow passes here. The task is then refused when its leg is booked.
    """
    robot = min((robot for robot, _ in robots), key=lambda robot: robot.size + robot.least_half_width)
    reach, stops = Pace.of(robot, 1.0).least, list(dict.fromkeys(spec.stops))
    points = np.array([stop.position for stop in stops])
    for stop, clearance in zip(stops, floor.clearance(points).tolist(), strict=True):
        if clearance <= reach:
            raise InputError(f"the stop at {stop} is {why_too_near(floor, stop.position, clearance, reach)}")
    # Area 0 stands for "unknown", as for a robot in a tight spot, which may yet get anywhere.
    first, *others = areas_at(floor, points, reach).tolist()
    for stop, area in zip(stops[1:], others, strict=True):
        if first and area and area != first:
            raise InputError(f"no way is wide enough from the stop at {stops[0]} to the one at {stop}")
    areas = {int(areas_at(floor, np.array([place]), reach)[0]) if place else 0 for _, place in robots}
    if first and not areas & {0, first}:
        whom = robot.name if len(robots) == 1 else "any robot"
        raise InputError(f"the stop at {stops[0]} is out of reach: no way to it is wide enough for {whom}")
