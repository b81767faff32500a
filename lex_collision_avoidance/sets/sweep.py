"""Whether everywhere that a robot may go next lies inside its safe set."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from .bounds import Bound, SafeSet
from .route import Route
from .segments import Segment, distance_to_segment, nearest_share, segments_of
from .vectors import ZERO, Vec, between, squashed, sub, unit

STANDOFF = 0.005
"""Metres that a robot keeps from the edge of its set; a fifth of the radius if that is less."""


class Sweep(NamedTuple):
    """The convex hull of `origin`, where the robot was last seen, and some balls."""

    origin: Vec
    balls: list[tuple[Vec, float]]

    def squashed(self, stretch: float) -> "Sweep":
        """A sweep that holds this one's image. Squashing only shrinks a ball, so radii stay."""
        if stretch == 1.0:
            return self
        return Sweep(squashed(self.origin, stretch), [(squashed(c, stretch), r) for c, r in self.balls])

    def farthest(self, point: Vec) -> float:
        """The distance from `point` to the far side of the sweep."""
        return max([math.dist(self.origin, point), *(math.dist(c, point) + r for c, r in self.balls)])


class Overshoot(NamedTuple):
    """How far a sweep goes where it may not, and in which direction. Not at all if depth <= 0."""

    depth: float
    outward: Vec


_NONE = Overshoot(0.0, ZERO)


def overshoot(safe_set: SafeSet, sweep: Sweep, pose_error: float) -> Overshoot:
    """The worst overshoot of any bound.

    From inside, the sweep has to stay inside. From outside, it has to lead back in for every true
    position within `pose_error` of the origin, or else noise could walk a robot outwards.
    """
    return max(_bound_overshoot(b, sweep.squashed(b.stretch), pose_error) for b in safe_set.bounds)


def contains(bound: Bound, sweep: Sweep) -> bool:
    """Whether the whole sweep, origin included, is inside the bound."""
    return bound.room(sweep.origin) >= 0.0 and overshoot(SafeSet((bound,)), sweep, 0.0).depth <= 0.0


def _bound_overshoot(bound: Bound, sweep: Sweep, pose_error: float) -> Overshoot:
    if not sweep.balls:
        return _NONE
    segments = segments_of(bound.squashed_spine)
    if len(segments) == 1:
        return _capsule_overshoot(segments[0], bound.radius, sweep, pose_error)
    distances = [distance_to_segment(sweep.origin, a, b) for a, b in segments]
    if min(distances) > bound.radius:
        # The robot may truly be in any of these capsules, so it must close on all of them.
        doubt = max(min(distances), bound.radius + 2 * pose_error)
        near = (segment for segment, distance in zip(segments, distances, strict=True) if distance <= doubt)
        return max(_capsule_overshoot(segment, bound.radius, sweep, pose_error) for segment in near)
    # A bent bound is not convex, so look for one convex piece of it that holds the whole sweep.
    best = Overshoot(math.inf, ZERO)
    for segment, radius in _convex_pieces(bound, sweep, segments, distances):
        best = min(best, _capsule_overshoot(segment, radius, sweep, pose_error))
        if best.depth <= 0.0:
            break
    return best


def _convex_pieces(
    bound: Bound, sweep: Sweep, segments: list[Segment], distances: list[float]
) -> Iterator[tuple[Segment, float]]:
    """Capsules that lie inside the bound and hold the sweep's origin."""
    for segment, distance in zip(segments, distances, strict=True):
        if distance <= bound.radius:
            yield segment, bound.radius
    # Across a gentle bend: a chord of the spine, thinned by as much as the spine strays from it.
    spine = Route(bound.squashed_spine)
    tip = max((centre for centre, _ in sweep.balls), key=lambda centre: math.dist(centre, sweep.origin))
    bend = spine.cut(*sorted((spine.project(sweep.origin), spine.project(tip))))
    chord = bend[0], bend[-1]
    radius = bound.radius - max(distance_to_segment(corner, *chord) for corner in bend)
    if distance_to_segment(sweep.origin, *chord) <= radius:
        yield chord, radius


def _capsule_overshoot(segment: Segment, radius: float, sweep: Sweep, pose_error: float) -> Overshoot:
    """Distance to a segment is convex, so over the hull it peaks on one of the balls."""
    a, b = segment
    now = distance_to_segment(sweep.origin, a, b)
    allowed = max(radius - min(STANDOFF, radius / 5), min(now, radius))
    worst, where = 0.0, None
    for centre, pad in sweep.balls:
        then = distance_to_segment(centre, a, b) + pad
        depth = then - allowed
        if depth > 0.0 and now > radius:
            # A pose error e shifts (then² - now²) by at most 2 e times the length of the move.
            move = math.dist(centre, sweep.origin) + pad
            depth = min(depth, math.sqrt(then * then + 2 * pose_error * move) - now)
        if depth > worst:
            worst, where = depth, centre
    if where is None:
        return _NONE
    return Overshoot(worst, unit(sub(where, between(a, b, nearest_share(where, a, b)))))
