"""Safe sets as guards and markers see them: an intersection of bounds."""

from dataclasses import dataclass, replace
from functools import cached_property

from .route import Route
from .segments import Segment, distance_to_segment, segments_of
from .vectors import Vec, squashed


@dataclass(frozen=True)
class Bound:
    """Every point within `radius` of a polyline, with differences in z counted 1/stretch."""

    spine: tuple[Vec, ...]
    radius: float
    stretch: float = 1.0

    @cached_property
    def squashed_spine(self) -> tuple[Vec, ...]:
        return self.spine if self.stretch == 1.0 else tuple(squashed(p, self.stretch) for p in self.spine)

    @cached_property
    def squashed_route(self) -> Route:
        return Route(self.squashed_spine)

    @cached_property
    def segments(self) -> list[Segment]:
        """Of the squashed spine."""
        return segments_of(self.squashed_spine)

    def room(self, point: Vec) -> float:
        """How far inside `point` is. Negative outside."""
        point = squashed(point, self.stretch)
        return self.radius - min([distance_to_segment(point, a, b) for a, b in self.segments])


@dataclass(frozen=True)
class SafeSet:
    """Where a robot's centre may be: inside every one of the bounds."""

    bounds: tuple[Bound, ...]

    def room(self, point: Vec) -> float:
        """How far inside `point` is. Negative outside."""
        return min([bound.room(point) for bound in self.bounds])

    def grown(self, metres: float) -> "SafeSet":
        """The set with every bound this much wider. Grown by its pose error, it holds the true robot.

        The rim of a thin lens moves out by many times as far, so grow a set before enclosing it.
        """
        return SafeSet(tuple(replace(bound, radius=bound.radius + metres) for bound in self.bounds))
