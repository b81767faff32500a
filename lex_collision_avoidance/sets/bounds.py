"""Safe sets as guards and markers see them: an intersection of bounds."""

from dataclasses import dataclass
from functools import cached_property

from .segments import distance_to_polyline
from .vectors import Vec, squashed


@dataclass(frozen=True)
class Bound:
    """Every point within `radius` of a polyline, with differences in z counted 1/stretch."""

    spine: tuple[Vec, ...]
    radius: float
    stretch: float = 1.0

    @cached_property
    def squashed_spine(self) -> tuple[Vec, ...]:
        return tuple(squashed(point, self.stretch) for point in self.spine)

    def room(self, point: Vec) -> float:
        """How far inside `point` is. Negative outside."""
        return self.radius - distance_to_polyline(squashed(point, self.stretch), self.squashed_spine)


@dataclass(frozen=True)
class SafeSet:
    """Where a robot's centre may be: inside every one of the bounds."""

    bounds: tuple[Bound, ...]

    def room(self, point: Vec) -> float:
        """How far inside `point` is. Negative outside."""
        return min(bound.room(point) for bound in self.bounds)
