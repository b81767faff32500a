"""The shape of a safe set, for drawing it and for planning around it.

Every set is made of solids of revolution: one lens, or one capsule for each segment of a corridor.
"""

import math
from typing import NamedTuple

from .bounds import Bound, SafeSet
from .vectors import Vec, add, between, scale, sub, unit

_STEPS = 12
"""Each arc of a profile is drawn in this many steps."""


class Solid(NamedTuple):
    """A convex profile of (along, across) points, turned about an axis, in squashed space."""

    origin: Vec
    axis: Vec
    profile: list[tuple[float, float]]
    stretch: float

    def point(self, along: float, across: float, angle: float) -> Vec:
        """A point of the profile, turned by `angle`. At 0 and pi it is as high as the axis."""
        x, y, z = self.axis
        side = unit((-y, x, 0.0)) if x or y else (1.0, 0.0, 0.0)
        up = (-z * side[1], z * side[0], x * side[1] - y * side[0])
        offset = add(scale(side, across * math.cos(angle)), up, across * math.sin(angle))
        x, y, z = add(add(self.origin, self.axis, along), offset)
        return (x, y, z * self.stretch)

    def polygon(self) -> list[Vec]:
        """The horizontal cut through the axis, anticlockwise."""
        right = [self.point(along, across, math.pi) for along, across in self.profile]
        return right + [self.point(along, across, 0.0) for along, across in self.profile[-2:0:-1]]

    def rings(self, sides: int) -> list[list[Vec]]:
        """The surface, as one ring of points for each point of the profile."""
        angles = [math.tau * side / sides for side in range(sides)]
        return [[self.point(along, across, angle) for angle in angles] for along, across in self.profile]


def solids(safe_set: SafeSet) -> list[Solid]:
    """The solids whose union is the set: one bound, or the true intersection of two balls."""
    if len(safe_set.bounds) == 1:
        return _capsules(safe_set.bounds[0])
    first, second = safe_set.bounds
    (a,), (b,) = first.squashed_spine, second.squashed_spine
    distance = math.dist(a, b)
    if distance <= abs(first.radius - second.radius):
        return _capsules(min(first, second, key=lambda bound: bound.radius))
    if distance >= first.radius + second.radius:
        return []
    along, across = _rim(distance, first.radius, second.radius)
    rear = _arc(distance, second.radius, math.pi, math.atan2(across, along - distance))
    front = _arc(0.0, first.radius, math.atan2(across, along), 0.0)
    return [Solid(a, unit(sub(b, a)), rear + front[1:], first.stretch)]


def enclosure(safe_set: SafeSet, dimensions: int) -> Bound:
    """One bound that holds the whole set."""
    smallest = min(safe_set.bounds, key=lambda bound: bound.radius)
    if len(safe_set.bounds) == 1:
        return smallest
    first, second = safe_set.bounds
    distance = math.dist(first.squashed_spine[0], second.squashed_spine[0])
    if not abs(first.radius - second.radius) < distance < first.radius + second.radius:
        return smallest
    along, across = _rim(distance, first.radius, second.radius)
    if not 0.0 < along < distance:  # The lens holds more than half of the smaller ball.
        return smallest
    centre = between(first.spine[0], second.spine[0], along / distance)
    if dimensions == 3:
        return Bound((centre,), across, first.stretch)
    x, y, _ = unit(sub(second.spine[0], first.spine[0]))
    tips = add(centre, (-y, x, 0.0), across), add(centre, (y, -x, 0.0), across)
    return Bound(tips, max(first.radius - along, second.radius - (distance - along)), first.stretch)


def _rim(distance: float, first: float, second: float) -> tuple[float, float]:
    """Where two spheres meet: how far along from the first centre, and how far from the axis."""
    along = (distance**2 + first**2 - second**2) / (2 * distance)
    return along, math.sqrt(max(0.0, first**2 - along**2))


def _capsules(bound: Bound) -> list[Solid]:
    return [
        Solid(
            a,
            unit(sub(b, a)) if a != b else (1.0, 0.0, 0.0),
            _arc(0.0, radius, math.pi, math.pi / 2) + _arc(math.dist(a, b), radius, math.pi / 2, 0.0),
            bound.stretch,
        )
        for (a, b), radius in bound.capsules
    ]


def _arc(centre: float, radius: float, begin: float, end: float) -> list[tuple[float, float]]:
    angles = (begin + (end - begin) * step / _STEPS for step in range(_STEPS + 1))
    return [(centre + radius * math.cos(angle), radius * math.sin(angle)) for angle in angles]
