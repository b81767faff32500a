"""Which lanes conflict, kept up to date as lanes change."""

import math

import numpy as np

from ..sets.segments import distance_to_segment, first_contact
from ..sets.vectors import sub, unit
from .lane import CLEARANCE, Lane, room_to_lead, separation
from .plan import Precedence
from .traffic import GAP, Traffic


class Layout:
    """Lanes are compared exactly only if their boxes overlap, so the work follows the conflicts.

    Attributes:
        conflicts: For each pair that conflicts, the orders that are possible: none, one or both.
    """

    def __init__(self, lanes: dict[str, Lane]) -> None:
        self.lanes = lanes
        self.conflicts: dict[tuple[str, str], list[Precedence]] = {}
        self._names = list(lanes)
        self._index = {name: i for i, name in enumerate(lanes)}
        self._boxes = _Boxes(list(lanes.values()))
        for i in range(len(lanes)):
            for j in self._boxes.near(i):
                if i < j:
                    self._compare(i, j)

    def change(self, name: str, lane: Lane) -> None:
        i = self._index[name]
        before = self._boxes.near(i)
        self.lanes[name] = lane
        self._boxes.set(i, lane)
        for j in sorted({*before, *self._boxes.near(i)} - {i}):
            self._compare(min(i, j), max(i, j))

    def traffic(self, precedences: list[Precedence]) -> Traffic:
        """A little stricter than the traffic of the finished plan, so that rounding cannot make that jam."""
        routes = {name: lane.route for name, lane in self.lanes.items()}
        return Traffic(routes, {name: lane.reach + GAP / 4 for name, lane in self.lanes.items()}, precedences)

    def _compare(self, i: int, j: int) -> None:
        first, second = self._names[i], self._names[j]
        a, b = self.lanes[first], self.lanes[second]
        if first_contact(a.route.points, b.route.points, separation(a, b)) == math.inf:
            self.conflicts.pop((first, second), None)
            return
        options = [(Precedence(first, second), a, b), (Precedence(second, first), b, a)]
        self.conflicts[first, second] = [order for order, *lanes in options if room_to_lead(*lanes) > 0.0]


class _Boxes:
    """Each lane lies in an upright box, and in a capsule around the chord from its start to its goal."""

    def __init__(self, lanes: list[Lane]) -> None:
        self._low, self._high, self._starts, self._goals, self._sides = np.zeros((5, len(lanes), 3))
        self._radii = np.zeros(len(lanes))
        for i, lane in enumerate(lanes):
            self.set(i, lane)

    def set(self, i: int, lane: Lane) -> None:
        points, reach = lane.route.points, lane.reach + CLEARANCE
        self._low[i] = [min(axis) - reach for axis in zip(*points, strict=True)]
        self._high[i] = [max(axis) + reach for axis in zip(*points, strict=True)]
        x, y, _ = sub(lane.goal, lane.start)
        self._starts[i], self._goals[i], self._sides[i] = lane.start, lane.goal, unit((-y, x, 0.0))
        self._radii[i] = reach + max(distance_to_segment(point, lane.start, lane.goal) for point in points)

    def near(self, i: int) -> list[int]:
        """The lanes whose box meets this one's, and whose capsule is not wholly to its left or right."""
        (near,) = np.nonzero(((self._low <= self._high[i]) & (self._high >= self._low[i])).all(axis=1))
        first, last = (
            (ends[near] - self._starts[i]) @ self._sides[i] for ends in (self._starts, self._goals)
        )
        aside = np.maximum(np.minimum(first, last), -np.maximum(first, last))
        return [int(j) for j in near[aside <= self._radii[near] + self._radii[i]]]
