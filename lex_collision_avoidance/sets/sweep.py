"""Checks whether everywhere that a robot may go next lies inside its safe set.

Points are in the fleet's frame, and lengths are in metres. A bound is checked in *squashed* space, where
heights are divided by its vertical stretch, which must be at least 1.

Assumes:
    A sweep holds the robot's path as it would be if the measured position were exact, and the true
    position is within `pose_error` of the measured one.

Promises:
    The check errs only on the safe side: it may refuse a sweep that fits. Along a sweep that it passes,
    a true position that began within `pose_error` of a bound stays that near to it. Nothing is sampled.
"""

import math
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from .bounds import Bound, Cone, SafeSet
from .segments import Segment, distance_to_segment, nearest_share
from .vectors import ZERO, Vec, add, between, dot, norm, scale, squashed, sub, unit

STANDOFF = 0.005
"""A robot keeps this many metres from the edge of its set, or a fifth of the radius if that is less."""

Ball = tuple[Vec, float]
"""A centre and a radius, in metres."""


class Sweep(NamedTuple):
    """Everywhere that a robot's centre may go: the convex hull of `origin` and some balls.

    Attributes:
        origin: Where the robot was last seen, in the fleet's frame.
        balls: Their centres are in the same frame. There are none if the robot stays where it is.
    """

    origin: Vec
    balls: list[Ball]

    def squashed(self, stretch: float) -> "Sweep":
        """A sweep that holds this one once every height is divided by `stretch`, which is at least 1.

        Squashing only shrinks a ball, so the radii stay as they are.
        """
        if stretch == 1.0:
            return self
        return Sweep(squashed(self.origin, stretch), [(squashed(c, stretch), r) for c, r in self.balls])

    def farthest(self, point: Vec) -> float:
        """The greatest distance from `point` to any point of the sweep, in metres."""
        return max([math.dist(self.origin, point), *(math.dist(c, point) + r for c, r in self.balls)])


class Overshoot(NamedTuple):
    """How far a sweep goes where it may not, and in which direction.

    Only the sign of `depth` bears on safety. The rest guides the filter's search for another command.

    Attributes:
        depth: The overshoot in metres. The sweep passes if this is zero or less.
        outward: The direction of the overshoot, along the fleet's axes, and for a bound in squashed space.
            It is a unit vector where the sweep leaves a capsule, and ZERO where the sweep passes.
        nearness: Where the robot is in that direction, from 0 in the middle of the bound to 1 at its edge.
    """

    depth: float
    outward: Vec
    nearness: float = 0.0


_NONE = Overshoot(0.0, ZERO)


class SweepChecker:
    """A safe set as seen from one position, ready to check many sweeps that start there.

    From inside a bound, a sweep has to stay inside and keep STANDOFF from the edge. A robot that is
    already nearer to the edge may come no nearer.

    From outside, a sweep has to lead back in for every true position within `pose_error` of the origin,
    or else noise could walk a robot outwards. For each capsule that the robot may truly be in, or else the
    nearest, every ball must lie inside the capsule or satisfy

        then² + 2 * pose_error * move <= now².

    Here `now` and `then` are the distances from the capsule's axis to the origin and to the far side of the
    ball, and `move` is the distance from the origin to the far side of the ball.

    If the set has a cone, that is checked in place of the bounds. Every move must lie in the cone, and
    stop `pose_error` short of its end.

    Args:
        safe_set: The set in force.
        origin: The robot's measured position, in the fleet's frame.
        pose_error: How far the true position may be from it, in metres. Give `Robot.uncertainty`.
    """

    def __init__(self, safe_set: SafeSet, origin: Vec, pose_error: float) -> None:
        self._views: list[_View] | list[_ConeView]
        if safe_set.cone:
            self._views = [_ConeView(safe_set.cone, origin, pose_error)]
        else:
            self._views = [_View(bound, origin, pose_error) for bound in safe_set.bounds]

    def overshoot(self, sweep: Sweep) -> Overshoot:
        """The worst overshoot of any bound, or that of the cone.

        Args:
            sweep: It must begin at this checker's origin. One without balls always passes.
        """
        return max([view.overshoot(sweep) for view in self._views]) if sweep.balls else _NONE


def standoff(radius: float) -> float:
    """How many metres a robot keeps from the edge of a bound with this radius."""
    return min(STANDOFF, radius / 5)


def contains(bound: Bound, sweep: Sweep) -> bool:
    """Whether the whole sweep, origin included, is sure to be inside the bound.

    Unlike `SweepChecker`, this refuses a sweep that leads in from outside. It may also refuse one that
    fits: one that moves out to within STANDOFF of the edge, or that no one convex piece of the bound holds.
    """
    view = _View(bound, sweep.origin, 0.0)
    return view.inside and view.overshoot(sweep).depth <= 0.0


class _ConeView:
    """A cone as seen from one position.

    It limits moves and not positions, so a pose error plays no part. A sum of moves in a cone is in
    that cone, so the true robot stays in the cone whose tip is the place where it truly began.
    """

    def __init__(self, cone: Cone, origin: Vec, pose_error: float) -> None:
        self._origin, self._axis = origin, cone.axis
        self._cos, self._sin = math.cos(cone.angle), math.sin(cone.angle)
        self._length = dot(sub(cone.end, origin), cone.axis) - pose_error

    def overshoot(self, sweep: Sweep) -> Overshoot:
        worst = _NONE
        for centre, pad in sweep.balls:
            move = sub(centre, self._origin)
            along = dot(move, self._axis)
            across = add(move, self._axis, -along)
            outward = add(scale(unit(across), self._cos), self._axis, -self._sin)
            side = Overshoot(norm(across) * self._cos - along * self._sin + pad, outward)
            worst = max(worst, side, Overshoot(along + pad - self._length, self._axis))
        return worst


class _View:
    """One bound as seen from one position. It works in squashed space."""

    def __init__(self, bound: Bound, origin: Vec, pose_error: float) -> None:
        self._bound, self._pose_error = bound, pose_error
        self._origin = origin = squashed(origin, bound.stretch)
        # Each entry holds how far outside a capsule the origin is, how far it is from the capsule's axis,
        # that axis, and the radius. The capsule that the origin is deepest in comes first.
        self._capsules = sorted(
            [
                ((now := distance_to_segment(origin, a, b)) - radius, now, (a, b), radius)
                for (a, b), radius in bound.capsules
            ]
        )
        outside = self._capsules[0][0]
        self.inside = outside <= 0.0
        doubt = 0.0 if self.inside else max(outside, 2 * pose_error)
        self._near = [entry for entry in self._capsules if entry[0] <= doubt]

    def overshoot(self, sweep: Sweep) -> Overshoot:
        balls = sweep.squashed(self._bound.stretch).balls
        if not self.inside:
            # The robot may truly be in any of these capsules, so it must close on all of them.
            return max([self._capsule(axis, now, radius, balls)[0] for _, now, axis, radius in self._near])
        # A bent bound is not convex, so look for one convex piece of it that holds the whole sweep.
        tried = []
        for _, now, axis, radius in self._near:
            tried.append(self._capsule(axis, now, radius, balls))
            if tried[-1][0].depth <= 0.0:
                return _NONE
        least = min(tried)[0]
        if len(self._capsules) == 1 or not all(self._fits(ball) for _, ball in tried):
            return least
        return min(least, self._across_bend(balls))

    def _fits(self, ball: Ball) -> bool:
        """Whether the ball is inside one of the bound's capsules."""
        centre, pad = ball
        move = math.dist(centre, self._origin)
        return any(
            now - move <= radius - pad >= distance_to_segment(centre, a, b)
            for _, now, (a, b), radius in self._capsules
        )

    def _across_bend(self, balls: list[Ball]) -> Overshoot:
        """The overshoot of a capsule around a chord of the spine, thinned by the spine's distance from it."""
        bound, origin = self._bound, self._origin
        spine, tip = bound.squashed_route, max(balls, key=lambda ball: math.dist(ball[0], origin))[0]
        begin, end = sorted((self._along, spine.project(tip)))
        bend, radius = spine.cut(begin, end), bound.radius
        if bound.radii:
            spans = zip(bound.radii, pairwise(spine.marks), strict=True)
            radius = min([width for width, (a, b) in spans if a <= end and begin <= b], default=radius)
        chord = bend[0], bend[-1]
        radius -= max([0.0, *(distance_to_segment(c, *chord) for c in bend[1:-1])])
        now = distance_to_segment(origin, *chord)
        return self._capsule(chord, now, radius, balls)[0] if now <= radius else Overshoot(math.inf, ZERO)

    @cached_property
    def _along(self) -> float:
        return self._bound.squashed_route.project(self._origin)

    def _capsule(
        self, segment: Segment, now: float, radius: float, balls: list[Ball]
    ) -> tuple[Overshoot, Ball]:
        """The overshoot of a capsule whose axis is `now` away, and the ball that makes it.

        Distance to a segment is convex, so over the hull it peaks on one of the balls.
        """
        (ax, ay, az), (bx, by, bz) = a, b = segment
        dx, dy, dz = bx - ax, by - ay, bz - az
        square = dx * dx + dy * dy + dz * dz
        allowed = max(radius - standoff(radius), min(now, radius))
        worst, worst_ball = 0.0, (self._origin, 0.0)
        # This loop writes out distance_to_segment, because a guard spends most of its time here.
        for ball in balls:
            (x, y, z), pad = ball
            x, y, z = x - ax, y - ay, z - az
            if (along := x * dx + y * dy + z * dz) > 0.0:
                share = along / square if along < square else 1.0
                x, y, z = x - share * dx, y - share * dy, z - share * dz
            then = math.hypot(x, y, z) + pad
            depth = then - allowed
            if depth > worst and now > radius:
                # A pose error e shifts (then² - now²) by at most 2 e times the length of the move.
                move = math.dist(ball[0], self._origin) + pad
                depth = min(depth, math.sqrt(then * then + 2 * self._pose_error * move) - now)
            if depth > worst:
                worst, worst_ball = depth, ball
        if not worst:
            return _NONE, worst_ball
        middle = between(a, b, nearest_share(worst_ball[0], a, b))
        outward = unit(sub(worst_ball[0], middle))
        aside = dot(sub(self._origin, middle), outward)
        nearness = 1.0 if aside >= radius else aside / radius if aside > 0.0 else 0.0
        return Overshoot(worst, outward, nearness), worst_ball
