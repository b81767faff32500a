"""One robot's part of a plan, and the safe set that a permit and a commitment cut from it."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

from .bounds import Bound, SafeSet
from .route import Route
from .sweep import Sweep, contains
from .vectors import Vec, squashed


@dataclass(frozen=True)
class Part(ABC):
    """The constraint parameters of one robot.

    Attributes:
        route: From start to goal. One point for a parked robot.
        spare: Whether the robot has no goal.
        limit: The permit at which the robot can finish.
        half_width: The radius of the set at the start, and again at the goal.
        heading: The yaw to take at the goal, if the goal has one.
    """

    sets: ClassVar[str]
    route: Route
    spare: bool
    limit: float
    half_width: float
    heading: float | None = None

    @property
    def goal(self) -> Vec:
        return self.route.points[-1]

    @property
    def parked(self) -> bool:
        """Whether the robot has nowhere to go. A spare robot may have to step aside."""
        return self.spare and not self.route.length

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
        return SafeSet((Bound(self.route.cut(commitment, permit), self.half_width, self.route.stretch),))

    def commit(self, sweep: Sweep, permit: float, commitment: float) -> float:
        if commitment >= permit:
            return commitment
        along = self.route.project(sweep.origin, commitment, permit)
        aside = self.route.distance(sweep.origin, self.route.at(along))
        # Half of the round rear end is given up, so a robot near its permit commits to all of it.
        ahead = 0.5 * math.sqrt(max(0.0, self.half_width**2 - aside**2))
        for proposal in (min(permit, along + ahead), along, along - sweep.farthest(sweep.origin)):
            if proposal > commitment and contains(self.safe_set(permit, proposal).bounds[0], sweep):
                return proposal
        return commitment
