"""A robot's way from its start to its goal."""

import math
from bisect import bisect_left, bisect_right
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise

from .segments import nearest_share
from .vectors import Vec, between, squashed


@dataclass(frozen=True)
class Route:
    """A polyline. Places on it are given as distance along it, and its first point is at `offset`.

    Differences in z count 1/stretch in every distance, so a ball is a tall ellipsoid. A route that keeps
    growing drops what lies behind its robot. It then has an offset, so that each place keeps its distance.
    """

    points: tuple[Vec, ...]
    stretch: float = 1.0
    offset: float = 0.0

    @cached_property
    def marks(self) -> tuple[float, ...]:
        """The distance along the route of each of its points."""
        return tuple(accumulate((self.distance(a, b) for a, b in pairwise(self.points)), initial=self.offset))

    @property
    def length(self) -> float:
        """The distance along the route of its last point."""
        return self.marks[-1]

    def distance(self, a: Vec, b: Vec) -> float:
        """The distance between any two points, as this route measures it."""
        return math.dist(squashed(a, self.stretch), squashed(b, self.stretch))

    def at(self, along: float) -> Vec:
        """The point this far along, stopping at either end."""
        marks = self.marks
        if along <= self.offset:
            return self.points[0]
        if along >= marks[-1]:
            return self.points[-1]
        i = bisect_right(marks, along)
        return between(self.points[i - 1], self.points[i], (along - marks[i - 1]) / (marks[i] - marks[i - 1]))

    def cut(self, begin: float, end: float = math.inf) -> tuple[Vec, ...]:
        """The polyline from `begin` to `end`."""
        begin, end = max(begin, self.offset), min(end, self.length)
        if end <= begin:
            return (self.at(begin),)
        if begin == self.offset and end == self.length:
            return self.points
        corners = self.points[bisect_right(self.marks, begin) : bisect_left(self.marks, end)]
        return (self.at(begin), *corners, self.at(end))

    def project(self, point: Vec, begin: float = 0.0, end: float = math.inf) -> float:
        """The place from `begin` to `end` that is nearest to `point`."""
        point = squashed(point, self.stretch)
        best, nearest = min(max(begin, self.offset), self.length), math.inf
        mark = best
        points = self.cut(begin, end)
        for a, b in pairwise(points if self.stretch == 1.0 else [squashed(p, self.stretch) for p in points]):
            share, length = nearest_share(point, a, b), math.dist(a, b)
            distance = math.dist(point, between(a, b, share))
            if distance < nearest:
                best, nearest = mark + share * length, distance
            mark += length
        return best
