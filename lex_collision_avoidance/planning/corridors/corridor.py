"""One robot's corridor while the plan is being made. Its points are in squashed space."""

from dataclasses import dataclass, replace
from typing import NamedTuple

from ...fleet import Robot
from ...sets.parts import CorridorPart, Departure, Width
from ...sets.route import Route
from ...sets.segments import distance_to_polyline
from ...sets.vectors import Vec
from ..traffic import GAP

CLEARANCE = 2 * GAP
"""The planner keeps this much more room than the traffic rule asks for."""
COMFORT = 0.4
"""The share of its half-width, beyond the least, that a corridor keeps while there is another way."""


class Capsules(NamedTuple):
    """Everywhere that a robot's body may be: within `reach` of a polyline."""

    points: tuple[Vec, ...]
    reach: float

    def gap_to(self, point: Vec, reach: float) -> float:
        """How much more room than the planner asks for lies between these and a ball."""
        return distance_to_polyline(point, self.points) - (self.reach + reach + CLEARANCE)


class TightSpot(NamedTuple):
    """Where a robot stands still until its turn, and then leaves straight for the start of its route.

    Attributes:
        half_width: The radius of the capsule from `place` to that start, which holds the robot on the way.
        angle: Radians by which it may stray from the straight line.
        leaves: The robots that it cannot come nearer to on the way, as long as they stand still.
    """

    place: Vec
    half_width: float = 0.0
    angle: float = 0.0
    leaves: frozenset[str] = frozenset()


@dataclass(frozen=True)
class Corridor:
    """A route and its width.

    Attributes:
        least: The narrowest it may become: the robot must fit in at its start, and be able to steer.
        avoids: Other robots' starts and goals that its route goes around.
        spot: Where its robot stands, if that is in or beside a tight spot.
        widths: Where it is wider than `half_width`. Only the last step of planning sets this.
    """

    robot: Robot
    route: Route
    half_width: float
    least: float
    avoids: tuple[tuple[str, Vec], ...] = ()
    spot: TightSpot | None = None
    widths: tuple[Width, ...] = ()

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

    @property
    def standing(self) -> tuple[Vec, float]:
        """The ball that holds the robot's body until it gets a permit."""
        return (self.spot.place, self.robot.size) if self.spot else (self.start, self.reach)

    @property
    def departure(self) -> Capsules | None:
        """The way out of its tight spot, unless it only has to wait there."""
        if self.spot is None or self.spot.place == self.start:
            return None
        return Capsules((self.spot.place, self.start), self.robot.size + self.spot.half_width)

    @property
    def shapes(self) -> list[Capsules]:
        """Its route, and then its departure if it has one."""
        return [Capsules(self.route.points, self.reach), *filter(None, [self.departure])]

    def part(self, spare: bool, stretch: float = 1.0) -> CorridorPart:
        """The corridor as its guard gets it, with heights stretched back to what they are."""
        lead = (self.spot.place,) if self.spot and self.departure else ()
        route = Route(tuple((x, y, z * stretch) for x, y, z in (*lead, *self.route.points)), stretch)
        widths, departure = self.widths, Departure() if self.spot else None
        if self.spot and lead:
            # The departure stops short of the route's end, so that the last set has the corridor's width.
            departure = Departure(min(route.marks[1], route.length - GAP / 10), self.spot.angle)
            rest = [Width(departure.length + a, w) for a, w in widths or [Width(0.0, self.half_width)]]
            widths = (Width(0.0, self.spot.half_width), *rest)
        least = min((width for _, width in widths), default=self.half_width)
        return CorridorPart(route, spare, route.length, least, widths=widths, departure=departure)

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
    """The distance D within which the routes of these two corridors conflict."""
    return a.reach + b.reach + CLEARANCE


def room_to_lead(leader: Corridor, follower: Corridor) -> float:
    """Positive if the leader can go first.

    It is how much farther than D the follower's start is from the leader's route, and the leader's
    goal from the follower's route. A departure counts as part of a route, except against a robot
    that stands still and that the departure leads away from.
    """
    waits_still = follower.spot and leader.spot and follower.robot.name in leader.spot.leaves
    passing = leader.shapes[:1] if waits_still else leader.shapes
    return min(
        *(shape.gap_to(*follower.standing) for shape in passing),
        *(shape.gap_to(leader.goal, leader.reach) for shape in follower.shapes),
    )
