"""One robot's part of a plan, and the safe set that a permit and a commitment cut from it."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, NamedTuple

from .bounds import Bound, Cone, SafeSet
from .route import Route
from .sweep import Sweep, contains
from .vectors import ZERO, Vec, squashed, sub, unit


class Width(NamedTuple):
    """A corridor's half-width, from `along` metres along its route until the next Width."""

    along: float
    half_width: float


class Departure(NamedTuple):
    """How a robot leaves a tight spot, where its pose cannot show that it is clear of everything.

    It stands still until its permit is above 0. Then it may only move within `angle` radians of its
    route's first leg, until it has committed to `length`, the end of that leg. The planner chose the
    leg so that no such move brings the true robot nearer to what it may be touching. A length of 0
    is for a robot that only has to stand still while others leave.
    """

    length: float = 0.0
    angle: float = 0.0


def spans(widths: tuple[Width, ...], begin: float, end: float) -> list[tuple[float, float, float]]:
    """The stretches of one width from `begin` to `end`: where each begins and ends, and its half-width.

    A stretch of no length that lies where the width changes has the smaller of the two.
    """
    ends = [*(along for along, _ in widths[1:]), math.inf]
    found = [(max(a, begin), min(b, end), width) for (a, width), b in zip(widths, ends, strict=True)]
    return [span for span in found if span[0] < span[1]] or [
        (begin, begin, min(width for (a, width), b in zip(widths, ends, strict=True) if a <= begin <= b))
    ]


@dataclass(frozen=True)
class Part(ABC):
    """The constraint parameters of one robot.

    Attributes:
        route: From start to goal. One point for a parked robot.
        spare: Whether the robot has no goal.
        limit: The permit at which the robot can finish.
        half_width: A lens's radius at the start and at the goal, or a corridor's least half-width.
        heading: The yaw to take at the goal, if the goal has one.
        widths: A corridor's half-widths, if they vary along its route. The first is at 0.
        departure: For a corridor that begins in a tight spot.
    """

    sets: ClassVar[str]
    route: Route
    spare: bool
    limit: float
    half_width: float
    heading: float | None = None
    widths: tuple[Width, ...] = ()
    departure: Departure | None = None

    @property
    def goal(self) -> Vec:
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
        """The least half-width from `begin` to `end` along the route."""
        if not self.widths:
            return self.half_width
        return min([width for _, _, width in spans(self.widths, max(begin, 0.0), end)])

    def departs(self, commitment: float = 0.0) -> bool:
        """Whether a robot with this commitment has yet to leave its tight spot."""
        return self.departure is not None and commitment < self.departure.length

    @property
    def first_direction(self) -> Vec:
        """That of the route's first leg, as a unit vector."""
        return unit(sub(self.route.points[:2][-1], self.route.points[0]))

    def drivable(self, permit: float) -> float:
        """How far along the route a controller may drive, under this permit."""
        return min(permit, self.route.length)

    @property
    @abstractmethod
    def first_permit(self) -> float:
        """The permit and the commitment with which a mission begins."""

    @abstractmethod
    def safe_set(self, permit: float, commitment: float) -> SafeSet:
        """The set in force. It grows with the permit and shrinks with the commitment."""

    @abstractmethod
    def commit(self, sweep: Sweep, permit: float, commitment: float) -> float:
        """A commitment, no smaller than the last, that leaves the sweep and some room inside."""


@dataclass(frozen=True)
class LensPart(Part):
    """Within min(P, A) of the start, and within A - min(C, A) + delta of the goal."""

    sets: ClassVar[str] = "lens"
    ROOM: ClassVar[float] = 0.25
    """The share of delta that a robot keeps behind it, to manoeuvre in."""

    @property
    def first_permit(self) -> float:
        return self.half_width

    def drivable(self, permit: float) -> float:
        """A corridor's round end lies past its permit, but a lens ends right there."""
        return super().drivable(permit - 0.1 * self.half_width if permit < self.limit else permit)

    def safe_set(self, permit: float, commitment: float) -> SafeSet:
        stretch = self.route.stretch
        near_start = Bound(self.route.points[:1], min(permit, self.limit), stretch)
        if self.spare:
            return SafeSet((near_start,))
        near_goal = Bound((self.goal,), self.limit - min(commitment, self.limit) + self.half_width, stretch)
        return SafeSet((near_start, near_goal))

    def commit(self, sweep: Sweep, permit: float, commitment: float) -> float:
        if self.spare:
            return max(commitment, self.limit)
        stretch = self.route.stretch
        far = sweep.squashed(stretch).farthest(squashed(self.goal, stretch))
        return max(commitment, min(self.limit, self.limit + (1 - self.ROOM) * self.half_width - far))


@dataclass(frozen=True)
class CorridorPart(Part):
    """Within the half-width of the route from C to P."""

    sets: ClassVar[str] = "corridor"

    @property
    def first_permit(self) -> float:
        return 0.0

    def safe_set(self, permit: float, commitment: float) -> SafeSet:
        route, departure = self.route, self.departure
        if departure and (permit <= 0.0 or permit < departure.length):
            return SafeSet((Bound(route.points[:1], 0.0, route.stretch),), Cone(ZERO, 0.0, route.points[0]))
        if departure and self.departs(commitment):
            cone = Cone(self.first_direction, departure.angle, route.at(departure.length))
            return SafeSet((self._bound(0.0, permit),), cone)
        return SafeSet((self._bound(commitment, permit),))

    def commit(self, sweep: Sweep, permit: float, commitment: float) -> float:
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
        stretches = spans(self.widths, min(begin, route.length), min(end, route.length))
        if len(stretches) == 1:
            return Bound(route.cut(begin, end), stretches[0][2], route.stretch)
        spine, radii = [route.at(begin)], list[float]()
        for first, last, width in stretches:
            points = route.cut(first, last)[1:]
            spine += points
            radii += [width] * len(points)
        return Bound(tuple(spine), min(radii), route.stretch, tuple(radii))
