"""One robot's part of a plan, and the safe set that a permit and a commitment cut from it.

The permit P says how far ahead the robot may go, and the commitment C how far along it promises to stay.
For a corridor, both are distances along the route. For a lens, both are levels. Points are in the
fleet's frame. Lengths are in metres, and differences in height count 1/stretch, as `Route` measures them.

Assumes:
    Within one plan, P and C begin at `first_permit` and only grow, and each new C comes from `commit`. A
    later revision of a corridor is the same as the earlier one from C to P.

Promises:
    A larger P never takes space from a set, and a larger C never adds any. So a guard that has missed a
    permit, or whose commitment has not been heard, enforces a set inside the one that is kept for it.
    A commitment never cuts into the sweep that it was made for, so the robot can always brake.

That the sets of different robots stay apart is promised by the plan and the permits, and not here.
"""

import math
from abc import ABC, abstractmethod
from bisect import bisect_right
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, NamedTuple

from .bounds import Bound, Cone, SafeSet
from .route import Route
from .sweep import Sweep, contains
from .vectors import ZERO, Vec, squashed, sub, unit

ROUNDING = 1e-7
"""Two ways to measure one route may differ by this many metres."""


class Width(NamedTuple):
    """A corridor's half-width, from `along` metres along its route until the next Width. Both are metres."""

    along: float
    half_width: float


class Departure(NamedTuple):
    """How a robot leaves a tight spot, where its pose cannot show that it is clear of everything.

    It stands still until its permit is above 0. Then it may only move within `angle` radians of its
    route's first leg, until it has committed to `length`, the end of that leg. The planner chose the
    leg so that no such move brings the true robot nearer to what it may be touching. A length of 0
    is for a robot that only has to stand still while others leave.

    Attributes:
        length: How far along the route the departure ends, in metres.
        angle: How far a move may stray from the direction of the leg, in radians.
    """

    length: float = 0.0
    angle: float = 0.0


def spans(widths: tuple[Width, ...], begin: float, end: float) -> list[tuple[float, float, float]]:
    """Cut the part of a route from `begin` to `end` into stretches of one width.

    Args:
        widths: In order along the route. The first is at 0.
        begin: Metres along the route, from 0 up.
        end: Metres along the route. If it is not past `begin`, the result is one stretch of no length.

    Returns:
        For each stretch in order, where it begins, where it ends and its half-width, in metres. A stretch
        of no length that lies where the width changes has the smaller of the two.
    """
    ends = [*(along for along, _ in widths[1:]), math.inf]
    found = [(max(a, begin), min(b, end), width) for (a, width), b in zip(widths, ends, strict=True)]
    return [span for span in found if span[0] < span[1]] or [
        (begin, begin, min(width for (a, width), b in zip(widths, ends, strict=True) if a <= begin <= b))
    ]


@dataclass(frozen=True)
class Part(ABC):
    """One robot's share of a plan: all that its safe sets depend on, besides its permit and commitment.

    Attributes:
        sets: "lens" or "corridor".
        route: The way from the start to the goal, in the fleet's frame. It is one point for a parked robot.
        spare: Whether the robot has no goal.
        limit: The permit at which the robot can finish, in metres.
        half_width: A lens's radius at the start and at the goal, or a corridor's least half-width, in metres.
        heading: The yaw to take at the goal, in radians, if the goal has one.
        widths: A corridor's half-widths, if they vary along its route. The first is at 0.
        departure: How the robot leaves its tight spot, if its corridor begins in one.
        revision: 0 in a mission. With tasks it rises each time the route is extended or changed.
    """

    sets: ClassVar[str]
    route: Route
    spare: bool
    limit: float
    half_width: float
    heading: float | None = None
    widths: tuple[Width, ...] = ()
    departure: Departure | None = None
    revision: int = 0

    @property
    def goal(self) -> Vec:
        """The end of the route, in the fleet's frame. A spare robot waits there."""
        return self.route.points[-1]

    @property
    def parked(self) -> bool:
        """Whether the robot has nowhere to go. A spare robot may have to step aside."""
        return self.spare and not self.route.length

    @cached_property
    def profile(self) -> tuple[Width, ...]:
        """The half-widths along the route, whether they vary or not."""
        return self.widths or (Width(0.0, self.half_width),)

    def width_on(self, begin: float, end: float) -> float:
        """The least half-width from `begin` to `end` along the route. All three are in metres."""
        if not self.widths:
            return self.half_width
        return min([width for _, _, width in spans(self.widths, max(begin, 0.0), end)])

    def departs(self, commitment: float = 0.0) -> bool:
        """Whether a robot with this commitment has yet to leave its tight spot."""
        return self.departure is not None and commitment < self.departure.length

    def continues(self, old: "Part", commitment: float, permit: float) -> bool:
        """Whether this revision gives the same set as `old` does, between a commitment and a permit."""
        new, begin, end = self, commitment, permit
        if new.route.stretch != old.route.stretch or new.route.offset > begin or new.limit < end:
            return False
        if old.departure and end <= 0.0:  # The robot may not move at all, so any departure will do.
            return new.departure is not None and new.route.points[0] == old.route.points[0]
        departure, old_departure = (each.departure if each.departs(begin) else None for each in (new, old))
        changes = (along for along, _ in (*old.widths, *new.widths))
        return departure == old_departure and all(
            math.dist(old.route.at(place), new.route.at(place)) < ROUNDING
            and old.width_on(place, place) == new.width_on(place, place)
            and (place == end or old._width_after(place) == new._width_after(place))
            for place in {begin, end, *old.route.marks, *new.route.marks, *changes}
            if begin <= place <= end
        )

    def _width_after(self, along: float) -> float:
        return self.profile[bisect_right(self.profile, (along, math.inf)) - 1].half_width

    @property
    def first_direction(self) -> Vec:
        """The unit vector along the route's first leg, unsquashed. It is ZERO if there is no leg."""
        return unit(sub(self.route.points[:2][-1], self.route.points[0]))

    def drivable(self, permit: float) -> float:
        """How many metres along the route a controller may drive under this permit. No guard relies on it."""
        return min(permit, self.route.length)

    @property
    @abstractmethod
    def first_permit(self) -> float:
        """The permit and the commitment with which a plan begins, in metres."""

    @abstractmethod
    def safe_set(self, permit: float, commitment: float) -> SafeSet:
        """The set in force. It grows with the permit and shrinks with the commitment.

        Args:
            permit: The largest permit that the guard has been granted in this plan, in metres.
            commitment: The guard's newest commitment, in metres.

        Returns:
            Where the robot's centre may be, in the fleet's frame. The true centre may be outside each bound
            by `Robot.uncertainty`, and the plan leaves room for that and for the body.
        """

    @abstractmethod
    def commit(self, sweep: Sweep, permit: float, commitment: float) -> float:
        """Give up the space that the robot has left behind.

        Args:
            sweep: All that the robot may still do: the sweep of the command that is about to be sent.
            permit: The permit in force, in metres.
            commitment: The commitment in force, in metres.

        Returns:
            A commitment that is no smaller than the one in force. If it is larger, each bound that it
            shrinks still holds the whole sweep. The guard must enforce it before it publishes it.
        """


@dataclass(frozen=True)
class LensPart(Part):
    """The paper's safe set: within min(P, A) of the start, and within A - min(C, A) + delta of the goal.

    A is `limit`, and delta is `half_width`. A spare robot has only the first of the two bounds.
    """

    sets: ClassVar[str] = "lens"
    ROOM: ClassVar[float] = 0.25
    """The share of delta that a robot keeps behind it, to manoeuvre in."""

    @property
    def first_permit(self) -> float:
        """The first level, which is delta."""
        return self.half_width

    def drivable(self, permit: float) -> float:
        """Stop a tenth of delta short of a permit that is below the limit.

        A corridor's round end lies past its permit, but a lens ends right there.
        """
        return super().drivable(permit - 0.1 * self.half_width if permit < self.limit else permit)

    def safe_set(self, permit: float, commitment: float) -> SafeSet:
        """The ball around the start that P sets, and the one around the goal that C sets."""
        stretch = self.route.stretch
        near_start = Bound(self.route.points[:1], min(permit, self.limit), stretch)
        if self.spare:
            return SafeSet((near_start,))
        near_goal = Bound((self.goal,), self.limit - min(commitment, self.limit) + self.half_width, stretch)
        return SafeSet((near_start, near_goal))

    def commit(self, sweep: Sweep, permit: float, commitment: float) -> float:
        """Shrink the ball around the goal until it has ROOM * delta to spare beyond the sweep.

        If the far side of the sweep is d from the goal, the result is

            max(C, min(A, A + (1 - ROOM) * delta - d)).

        It may exceed the permit. A spare robot has no such ball, and commits to its limit at once.
        """
        if self.spare:
            return max(commitment, self.limit)
        stretch = self.route.stretch
        far = sweep.squashed(stretch).farthest(squashed(self.goal, stretch))
        return max(commitment, min(self.limit, self.limit + (1 - self.ROOM) * self.half_width - far))


@dataclass(frozen=True)
class CorridorPart(Part):
    """Our safe set: the points within the half-width of the route from C to P.

    `limit` is the length of the route. It is assumed that C <= P, and `commit` keeps it so, up to rounding.
    """

    sets: ClassVar[str] = "corridor"

    @property
    def first_permit(self) -> float:
        """The start of the route, for which the set is a ball around it."""
        return self.route.offset

    def drivable(self, permit: float) -> float:
        """As far as the permit. With an offset, the limit and the route's length may differ by rounding."""
        return self.route.length if permit >= self.limit else min(permit, self.route.length)

    def safe_set(self, permit: float, commitment: float) -> SafeSet:
        """One bound around the route from the commitment to the permit.

        A robot with a departure may not move at all until its permit is above 0 and covers the whole
        departure. From then until it has committed to the departure's end, its set has the departure's cone.
        """
        route, departure = self.route, self.departure
        if departure and (permit <= 0.0 or permit < departure.length):
            return SafeSet((Bound(route.points[:1], 0.0, route.stretch),), Cone(ZERO, 0.0, route.points[0]))
        if departure and self.departs(commitment):
            cone = Cone(self.first_direction, departure.angle, route.at(departure.length))
            return SafeSet((self._bound(0.0, permit),), cone)
        return SafeSet((self._bound(commitment, permit),))

    def commit(self, sweep: Sweep, permit: float, commitment: float) -> float:
        """Take the farthest of three places near the robot from which the corridor holds the sweep.

        If none does, the commitment stays. During a departure, the only place tried is the departure's end.
        """
        if commitment >= permit:
            return commitment
        if self.departure and self.departs(commitment):
            # The departure is given up all at once, when the robot is seen inside the corridor beyond it.
            beyond = self.departure.length
            return beyond if beyond <= permit and contains(self._bound(beyond, permit), sweep) else commitment
        along = self.route.project(sweep.origin, commitment, permit)
        aside = self.route.distance(sweep.origin, self.route.at(along))
        # Half of the round rear end is given up, so a robot near its permit commits to all of it.
        ahead = 0.5 * math.sqrt(max(0.0, self.width_on(along, along) ** 2 - aside**2))
        for proposal in (min(permit, along + ahead), along, along - sweep.farthest(sweep.origin)):
            if proposal > commitment and contains(self._bound(proposal, permit), sweep):
                return proposal
        return commitment

    def _bound(self, begin: float, end: float) -> Bound:
        route = self.route
        if not self.widths:
            return Bound(route.cut(begin, end), self.half_width, route.stretch)
        # With an offset, rounding can leave the route's length short of the limit and of a width's mark.
        limit = max(self.limit, route.length)
        stretches = spans(self.widths, min(begin, limit), min(end, limit))
        if len(stretches) == 1 or min(end, route.length) <= max(begin, route.offset):
            return Bound(route.cut(begin, end), min(width for *_, width in stretches), route.stretch)
        spine, radii = [route.at(begin)], list[float]()
        for first, last, width in stretches:
            points = route.cut(first, last)[1:]
            spine += points
            radii += [width] * len(points)
        return Bound(tuple(spine), min(radii), route.stretch, tuple(radii))
