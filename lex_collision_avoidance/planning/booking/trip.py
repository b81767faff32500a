"""What is left of one robot's booked route, cut into short steps."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ...fleet import Robot
from ...sets.metrics import Array
from ...sets.parts import CorridorPart, Departure, Width
from ...sets.route import Route
from ...sets.vectors import Vec, vec
from .pace import Pace

_LEAST_TIME = 1e-5
"""Every step takes at least this many seconds, so that times put any two steps in a strict order."""


@dataclass(frozen=True, eq=False)
class Trip:
    """Step k runs from node k to node k + 1, and the robot rests at the last node until more is booked.

    Attributes:
        marks: Each node's distance along the route, in metres. They rise strictly.
        points: A row of x, y and z for each node.
        widths: The half-width of each step, and then that of the ball in which the robot rests.
        corners: Which nodes the route may bend at.
        commitment: The newest that has been heard from the robot.
        permit: The largest that it has been granted.
        departure: Set while the robot is in a tight spot. Its first step, if any, is then the departure.
    """

    robot: Robot
    stretch: float
    marks: Array
    points: Array
    widths: Array
    corners: NDArray[np.bool_]
    commitment: float = 0.0
    permit: float = 0.0
    departure: Departure | None = None

    @classmethod
    def resting(cls, robot: Robot, stretch: float, place: Vec, half_width: float | None) -> "Trip":
        """A robot that rests in a ball of this radius, or with None in a tight spot."""
        widths, departure = np.array([half_width or 0.0]), None if half_width else Departure()
        return cls(
            robot, stretch, np.zeros(1), np.array([place]), widths, np.ones(1, bool), departure=departure
        )

    @cached_property
    def pace(self) -> Pace:
        return Pace.of(self.robot, self.stretch)

    @property
    def steps(self) -> int:
        return len(self.marks) - 1

    @property
    def end(self) -> Vec:
        return vec(self.points[-1].tolist())

    @property
    def stands(self) -> bool:
        """Whether it is in a tight spot, and no departure is booked."""
        return self.departure is not None and not self.steps

    @property
    def first(self) -> int:
        """The first step that it has not given up. If that equals `steps`, it rests."""
        return int(self.marks.searchsorted(self.commitment, "right")) - 1

    @property
    def granted(self) -> int:
        """The node at its permit, or else the next. All steps before that node are granted."""
        return min(self.steps, int(self.marks.searchsorted(self.permit)))

    @cached_property
    def node_widths(self) -> Array:
        """The radius of the set of a robot that waits at each node, as `spans` gives it."""
        widths: Array = np.minimum(self.widths, [0.0 if self.departure else math.inf, *self.widths[:-1]])
        return widths

    @cached_property
    def free_run(self) -> tuple[Array, Array]:
        """If the robot never waits: the seconds that each step takes, and when each ends."""
        steps, pace = np.diff(self.points, axis=0), self.pace
        left = ((self.marks[1:] - self.commitment) / np.diff(self.marks)).clip(0.0, 1.0)
        driving = left * pace.driving_times(steps, self.robot.size + self.widths[:-1]) + _LEAST_TIME
        turning = np.where(left < 1.0, 0.0, pace.turning_times(steps))
        return driving, (turning + driving).cumsum()

    def advanced(self, commitment: float, permit: float) -> "Trip":
        """The trip with newer progress. One step behind the robot is kept, for its heading and its width."""
        if (commitment, permit) == (self.commitment, self.permit):
            return self
        keep = slice(max(0, int(self.marks.searchsorted(commitment, "right")) - 2), None)
        leaving = self.stands or (self.departure and commitment < self.departure.length)
        return replace(
            self,
            marks=self.marks[keep],
            points=self.points[keep],
            widths=self.widths[keep],
            corners=self.corners[keep],
            commitment=commitment,
            permit=permit,
            departure=self.departure if leaving else None,
        )

    def cut(self, node: int) -> "Trip":
        """The trip that ends at this node, which must not be before `granted`."""
        keep = slice(node + 1)
        return replace(
            self,
            marks=self.marks[keep],
            points=self.points[keep],
            widths=np.append(self.widths[:node], self.node_widths[node]),
            corners=np.append(self.corners[:node], True),
        )

    def extended(self, points: Array, widths: Array, corners: NDArray[np.bool_]) -> "Trip":
        """The trip with a step to each of these nodes. `widths` has one more entry, for the new rest."""
        lengths = np.linalg.norm(np.diff(np.vstack([self.points[-1], points]), axis=0), axis=1)
        return replace(
            self,
            marks=np.append(self.marks, self.marks[-1] + lengths.cumsum()),
            points=np.vstack([self.points, points]),
            widths=np.append(self.widths[:-1], widths),
            corners=np.append(self.corners, corners),
        )

    def next_mark(self, along: float) -> float:
        """The mark of the first node that is at least this far along, or else of the last."""
        return float(self.marks[min(self.steps, int(self.marks.searchsorted(along)))])

    def place_at(self, along: float) -> Vec:
        return vec(float(np.interp(along, self.marks, axis)) for axis in self.points.T)

    def part(self, revision: int, heading: float | None = None, spare: bool = False) -> CorridorPart:
        """The corridor as the guard gets it: from the commitment on, with heights stretched back."""
        begin, marks, widths = self.commitment, self.marks.tolist(), self.widths.tolist()
        ahead = [self.place_at(begin), *self.points[self.corners & (self.marks > begin)].tolist()]
        route = Route(tuple((x, y, z * self.stretch) for x, y, z in ahead), self.stretch, begin)
        if self.stands:
            return CorridorPart(
                route, True, 0.0, self.robot.least_half_width, departure=Departure(), revision=revision
            )
        changes = [k for k in range(1, len(widths)) if widths[k] != widths[k - 1]]
        profile = (Width(0.0, widths[0]), *(Width(marks[k], widths[k]) for k in changes)) if changes else ()
        return CorridorPart(route, spare, marks[-1], min(widths), heading, profile, self.departure, revision)
