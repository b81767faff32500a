"""Safe sets as guards and markers see them: an intersection of bounds.

Points are in the fleet's frame, and lengths are in metres. A bound measures every distance in *squashed*
space, where heights are divided by its `stretch`, so that a ball there is a tall ellipsoid in the world.

A set limits a robot's centre. The filter keeps the true centre within `Robot.uncertainty` of each
bound, so whoever plans around a set must add that and the robot's radius. Coordinates are assumed to be
finite, and nothing here checks them. Distances are exact up to rounding.
"""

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
        spine: The points of the polyline, at their true heights. One point makes the bound a ball.
        radius: The radius in metres, or the least of `radii` if there are any.
        stretch: How many times taller than wide the bound is around a point. It is at least 1.
        radii: The radius of each segment, if some are wider than others.
    """

    spine: tuple[Vec, ...]
    radius: float
    stretch: float = 1.0
    radii: tuple[float, ...] = ()

    @cached_property
    def squashed_spine(self) -> tuple[Vec, ...]:
        """The spine with its heights divided by `stretch`."""
        return self.spine if self.stretch == 1.0 else tuple(squashed(p, self.stretch) for p in self.spine)

    @cached_property
    def squashed_route(self) -> Route:
        """The squashed spine as a route, for finding places along it."""
        return Route(self.squashed_spine)

    @cached_property
    def segments(self) -> list[Segment]:
        """The segments of the squashed spine. A spine of one point has one segment of no length."""
        return segments_of(self.squashed_spine)

    @cached_property
    def capsules(self) -> list[tuple[Segment, float]]:
        """Each segment of the squashed spine, and its radius. The bound is their union."""
        return list(zip(self.segments, self.radii or [self.radius] * len(self.segments), strict=True))

    def room(self, point: Vec) -> float:
        """How far inside the bound `point` is, in squashed metres. The point is given at its true height.

        This is the largest of radius - distance(point, segment) over the capsules. Outside, it is minus the
        distance to the bound. Inside, it may be less than the distance to the edge where capsules overlap.
        """
        point = squashed(point, self.stretch)
        return max([radius - distance_to_segment(point, a, b) for (a, b), radius in self.capsules])

    def grown(self, metres: float) -> "Bound":
        """The bound with every radius larger by `metres`. It holds every point that is so near this one."""
        return replace(self, radius=self.radius + metres, radii=tuple(r + metres for r in self.radii))


class Cone(NamedTuple):
    """The only moves that a robot in a tight spot may make. It is measured in plain, unsquashed metres.

    Attributes:
        axis: A unit vector in the fleet's frame. ZERO allows no move at all, only a turn on the spot.
        angle: Every move is within this many radians of the axis. It must be less than a right angle.
        end: The true robot never passes the plane through this point that is normal to the axis.
    """

    axis: Vec
    angle: float
    end: Vec


@dataclass(frozen=True)
class SafeSet:
    """Where a robot's centre may be: inside every one of the bounds.

    Attributes:
        bounds: One for a corridor or a spare robot's lens, and two for any other lens.
        cone: While the robot leaves a tight spot, the filter enforces this in place of the bounds.
            The planner makes the bounds so wide that the true robot still stays within its uncertainty.
    """

    bounds: tuple[Bound, ...]
    cone: Cone | None = None

    def room(self, point: Vec) -> float:
        """The least `Bound.room` of `point`, in squashed metres. It is negative outside the set.

        The cone plays no part. Outside a lens, the set itself may be farther away than either bound.
        """
        return min([bound.room(point) for bound in self.bounds])

    def grown(self, metres: float) -> "SafeSet":
        """The set with every bound this much wider, and without its cone.

        Grown by the robot's uncertainty, it holds the true centre. The rim of a thin lens moves out by many
        times as far, so grow a set before enclosing it.
        """
        return SafeSet(tuple(bound.grown(metres) for bound in self.bounds))
