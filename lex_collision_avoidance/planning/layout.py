"""The corridors of a plan while it is being made: their routes, widths and conflicts."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from ..fleet import Robot
from ..sets.route import Route
from ..sets.segments import distance_to_polyline, first_contact
from ..sets.vectors import Vec
from .plan import Precedence
from .traffic import GAP, Traffic

CLEARANCE = 2 * GAP
"""The planner keeps this much more room than the traffic rule asks for."""


@dataclass(frozen=True)
class Lane:
    """One robot's corridor, in squashed space.

    Attributes:
        avoids: Other robots' starts and goals that its route goes around.
    """

    robot: Robot
    route: Route
    half_width: float
    avoids: tuple[tuple[str, Vec], ...] = field(default=())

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

    def narrowed(self, half_width: float) -> "Lane":
        return replace(self, half_width=min(self.half_width, half_width))


def separation(a: Lane, b: Lane) -> float:
    """D: routes that come this close conflict."""
    return a.reach + b.reach + CLEARANCE


def room_to_lead(leader: Lane, follower: Lane) -> float:
    """Positive if the leader can go first.

    It is how much farther than D the follower's start is from the leader's route, and the leader's
    goal from the follower's route.
    """
    return min(
        distance_to_polyline(follower.start, leader.route.points),
        distance_to_polyline(leader.goal, follower.route.points),
    ) - separation(leader, follower)


class Layout:
    """The lanes and which of them conflict, kept up to date as lanes change."""

    def __init__(self, lanes: dict[str, Lane]) -> None:
        self.lanes = lanes
        self._names = list(lanes)
        self._index = {name: i for i, name in enumerate(lanes)}
        self._boxes = np.array([_box(lane) for lane in lanes.values()])
        # For each conflicting pair, the orders that are possible: none, one or both.
        self.conflicts: dict[tuple[str, str], list[Precedence]] = {}
        for name in lanes:
            for other in self._near(name):
                if self._index[name] < self._index[other]:
                    self._compare(name, other)

    def change(self, name: str, lane: Lane) -> None:
        before = list(self._near(name))
        self.lanes[name] = lane
        self._boxes[self._index[name]] = _box(lane)
        for other in dict.fromkeys([*before, *self._near(name)]):
            self._compare(*sorted((name, other), key=self._index.__getitem__))

    def traffic(self, precedences: list[Precedence]) -> Traffic:
        routes = {name: lane.route for name, lane in self.lanes.items()}
        return Traffic(routes, {name: lane.reach for name, lane in self.lanes.items()}, precedences)

    def _near(self, name: str) -> Iterator[str]:
        low, high = self._boxes[self._index[name]]
        overlaps = ((self._boxes[:, 0] <= high) & (self._boxes[:, 1] >= low)).all(axis=1)
        return (self._names[i] for i in np.flatnonzero(overlaps) if self._names[i] != name)

    def _compare(self, first: str, second: str) -> None:
        a, b = self.lanes[first], self.lanes[second]
        if first_contact(a.route.points, b.route.points, separation(a, b)) == math.inf:
            self.conflicts.pop((first, second), None)
            return
        options = [(Precedence(first, second), a, b), (Precedence(second, first), b, a)]
        self.conflicts[first, second] = [order for order, *lanes in options if room_to_lead(*lanes) > 0.0]


def _box(lane: Lane) -> tuple[list[float], list[float]]:
    axes, reach = list(zip(*lane.route.points, strict=True)), lane.reach + CLEARANCE
    return [min(axis) - reach for axis in axes], [max(axis) + reach for axis in axes]
