"""Safe sets as guards and markers see them: an intersection of bounds."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from .route import Route
from .segments import Segment, distance_to_segment, segments_of
from .vectors import Vec, squashed


@dataclass(frozen=True)
class Bound:
    """Every point within `radius` of a polyline, with differences in z counted 1/stretch.

    Attributes:
        radii: For each segment, if some are wider. `radius` is the least of them.
    """

    spine: tuple[Vec, ...]
    radius: float
    stretch: float = 1.0
    radii: tuple[float, ...] = ()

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

    @cached_property
    def capsules(self) -> list[tuple[Segment, float]]:
        """Each segment of the squashed spine, and its radius. The bound is their union."""
        return list(zip(self.segments, self.radii or [self.radius] * len(self.segments), strict=True))

    def room(self, point: Vec) -> float:
        """How far inside `point` is. Negative outside."""
        point = squashed(point, self.stretch)
        return max([radius - distance_to_segment(point, a, b) for (a, b), radius in self.capsules])

    def grown(self, metres: float) -> "Bound":
        return replace(self, radius=self.radius + metres, radii=tuple(r + metres for r in self.radii))


class Cone(NamedTuple):
    """The only moves that a robot in a tight spot may make. It is measured in plain, unsquashed metres.

    Attributes:
        axis: A unit vector. Every move is within `angle` radians of it. ZERO allows no move at all.
        end: The true robot never passes the plane through this point that is normal to the axis.
    """

    axis: Vec
    angle: float
    end: Vec


@dataclass(frozen=True)
class SafeSet:
    """Where a robot's centre may be: inside every one of the bounds.

    Attributes:
        cone: While the robot leaves a tight spot, the filter enforces this in place of the bounds.
            It keeps the true robot within its pose error of them all the same.
    """

    bounds: tuple[Bound, ...]
    cone: Cone | None = None

    def room(self, point: Vec) -> float:
        """How far inside `point` is. Negative outside."""
        return min([bound.room(point) for bound in self.bounds])

    def grown(self, metres: float) -> "SafeSet":
        """The set with every bound this much wider. Grown by its pose error, it holds the true robot.

        The rim of a thin lens moves out by many times as far, so grow a set before enclosing it.
        """
        return SafeSet(tuple(bound.grown(metres) for bound in self.bounds))
