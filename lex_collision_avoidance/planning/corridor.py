"""One robot's corridor while the plan is being made. Its points are in squashed space."""

from dataclasses import dataclass, replace

from ..fleet import Robot
from ..sets.route import Route
from ..sets.segments import distance_to_polyline
from ..sets.vectors import Vec
from .traffic import GAP

CLEARANCE = 2 * GAP
"""The planner keeps this much more room than the traffic rule asks for."""
COMFORT = 0.4
"""The share of its half-width, beyond the least, that a corridor keeps while there is another way."""


@dataclass(frozen=True)
class Corridor:
    """A route and its width.

    Attributes:
        least: The narrowest it may become: the robot must fit in at its start, and be able to steer.
        avoids: Other robots' starts and goals that its route goes around.
    """

    robot: Robot
    route: Route
    half_width: float
    least: float
    avoids: tuple[tuple[str, Vec], ...] = ()

    @property
    def start(self) -> Vec:
        return self.route.points[0]

    @property
    def goal(self) -> Vec:
        return self.route.points[-1]

    @property
    def reach(self) -> float:
        """How far from the route the robot's body may be."""
        return self.robot.size + self.half_width

    def narrowed(self, half_width: float) -> "Corridor":
        return replace(self, half_width=max(self.least, min(self.half_width, half_width)))

    def squeezed(self, share: float) -> "Corridor":
        """The corridor, no wider than this share of the way from the least half-width to the full one."""
        return self.narrowed(half_width_at(self.robot, share))

    def along(self, *points: Vec) -> "Corridor":
        """The corridor on another route."""
        distinct = (point for i, point in enumerate(points) if i == 0 or point != points[i - 1])
        return replace(self, route=Route(tuple(distinct)))


def half_width_at(robot: Robot, share: float) -> float:
    return robot.least_half_width + share * (robot.half_width - robot.least_half_width)


def separation(a: Corridor, b: Corridor) -> float:
    """D: routes that come this close conflict."""
    return a.reach + b.reach + CLEARANCE


def room_to_lead(leader: Corridor, follower: Corridor) -> float:
    """Positive if the leader can go first.

    It is how much farther than D the follower's start is from the leader's route, and the leader's
    goal from the follower's route.
    """
    return min(
        distance_to_polyline(follower.start, leader.route.points),
        distance_to_polyline(leader.goal, follower.route.points),
    ) - separation(leader, follower)
