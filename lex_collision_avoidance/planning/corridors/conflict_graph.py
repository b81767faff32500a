"""Which corridors conflict, kept up to date as corridors change."""

import math
from collections.abc import Mapping, Sequence
from itertools import product

import numpy as np

from ...sets.segments import distance_to_segment, first_contact
from ...sets.vectors import sub, unit
from ..plan import Precedence
from ..traffic import GAP, Traffic
from .corridor import CLEARANCE, Corridor, room_to_lead


class ConflictGraph:
    """The corridors, and the pairs of them that conflict.

    Two corridors are compared exactly only if their boxes overlap, so the work grows with the conflicts.

    Attributes:
        conflicts: For each pair that conflicts, the precedences that are possible: none, one or both.
    """

    def __init__(self, corridors: dict[str, Corridor]) -> None:
        self.corridors = corridors
        self.conflicts: dict[tuple[str, str], list[Precedence]] = {}
        self._names = list(corridors)
        self._index = {name: i for i, name in enumerate(corridors)}
        self._boxes = Boxes(list(corridors.values()))
        for i in range(len(corridors)):
            for j in self._boxes.near(i):
                if i < j:
                    self._compare(i, j)

    def change(self, name: str, corridor: Corridor) -> None:
        i = self._index[name]
        before = self._boxes.near(i)
        self.corridors[name] = corridor
        self._boxes.set(i, corridor)
        for j in sorted({*before, *self._boxes.near(i)} - {i}):
            self._compare(min(i, j), max(i, j))

    def traffic(self, precedences: list[Precedence]) -> Traffic:
        return traffic_of(self.corridors, precedences)

    def _compare(self, i: int, j: int) -> None:
        first, second = self._names[i], self._names[j]
        a, b = self.corridors[first], self.corridors[second]
        if all(
            first_contact(shape.points, other.points, shape.reach + other.reach + CLEARANCE) == math.inf
            for shape, other in product(a.shapes, b.shapes)
        ):
            self.conflicts.pop((first, second), None)
            return
        options = [(Precedence(first, second), a, b), (Precedence(second, first), b, a)]
        self.conflicts[first, second] = [
            precedence for precedence, *corridors in options if room_to_lead(*corridors) > 0.0
        ]


def traffic_of(corridors: Mapping[str, Corridor], precedences: Sequence[Precedence]) -> Traffic:
    """The traffic rule for a dry run of these corridors.

    It is a little stricter than that of the finished plan, so that rounding cannot make the plan jam.
    """
    parts = {name: corridor.part(spare=False) for name, corridor in corridors.items()}
    sizes = {name: corridor.robot.size + GAP / 4 for name, corridor in corridors.items()}
    return Traffic.of(parts, sizes, precedences)


class Boxes:
    """Finds quickly which corridors may be near each other.

    Each corridor lies in an upright box, and in a capsule around the chord from its start to its goal.
    """

    def __init__(self, corridors: list[Corridor]) -> None:
        self._low, self._high, self._starts, self._goals, self._sides = np.zeros((5, len(corridors), 3))
        self._radii = np.zeros(len(corridors))
        for i, corridor in enumerate(corridors):
            self.set(i, corridor)

    def set(self, i: int, corridor: Corridor) -> None:
        points = [point for shape in corridor.shapes for point in shape.points]
        reach = max(shape.reach for shape in corridor.shapes) + CLEARANCE
        self._low[i] = [min(axis) - reach for axis in zip(*points, strict=True)]
        self._high[i] = [max(axis) + reach for axis in zip(*points, strict=True)]
        x, y, _ = sub(corridor.goal, corridor.start)
        self._starts[i], self._goals[i], self._sides[i] = corridor.start, corridor.goal, unit((-y, x, 0.0))
        self._radii[i] = reach + max(
            distance_to_segment(point, corridor.start, corridor.goal) for point in points
        )

    def near(self, i: int) -> list[int]:
        """The corridors whose box meets this one's, and whose capsule is not wholly to its left or right."""
        (near,) = np.nonzero(((self._low <= self._high[i]) & (self._high >= self._low[i])).all(axis=1))
        first, last = (
            (ends[near] - self._starts[i]) @ self._sides[i] for ends in (self._starts, self._goals)
        )
        aside = np.maximum(np.minimum(first, last), -np.maximum(first, last))
        return [int(j) for j in near[aside <= self._radii[near] + self._radii[i]]]
