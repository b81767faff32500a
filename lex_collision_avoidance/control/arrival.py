"""Decides from noisy poses whether the true robot is at its goal."""

import math

from ..fleet import Robot
from ..sets.sweep import Ball, Sweep
from ..sets.vectors import Vec, add, between, sub


class Arrival:
    """Proves that a robot is within its `accuracy` of a goal, and then remembers that it is.

    One pose places the robot in a ball of radius pose_error. Poses that disagree place it more
    exactly, because it is in all their balls at once, after allowing for how it has moved. So noise
    brings the proof sooner, and once it is made, noise cannot undo it.

    A base may slide as it turns, before or after it arrives, so the proof keeps `turn_slip` in hand.

    This decides when a robot stops, and never where it may go: the filter uses only the raw pose.

    Attributes:
        goal: The goal that the robot is known to be at, if any.
    """

    def __init__(self, robot: Robot) -> None:
        self._robot = robot
        self._ball: Ball | None = None  # It holds the true position at the time of the newest pose.
        self.goal: Vec | None = None

    def on_pose(self, position: Vec, moved: Ball | None) -> None:
        """Note a pose. `moved` holds the robot's true displacement since the last one, if that is known."""
        robot, seen = self._robot, (position, self._robot.pose_error)
        if self._ball and moved:
            (centre, radius), (offset, doubt) = self._ball, moved
            self._ball = _around_both((add(centre, offset), radius + doubt), seen)
        else:
            self._ball = seen
        if self.goal and math.dist(position, self.goal) > robot.accuracy + robot.pose_error:
            self.goal = None  # No pose error explains this, so the robot has really been displaced.

    def is_sure(self, goal: Vec, sweep: Sweep) -> bool:
        """Whether the true robot is within its accuracy of `goal` everywhere along this sweep."""
        if sweep.farthest(goal) <= self._robot.arrival_radius:
            return True
        centre, radius = self._ball or (sweep.origin, math.inf)
        farthest = sweep.farthest(add(goal, sub(sweep.origin, centre))) + radius
        return farthest + self._robot.turn_slip <= self._robot.accuracy


def _around_both(old: Ball, new: Ball) -> Ball:
    """The smallest ball around the intersection of two. If they do not meet, the old one was wrong."""
    (a, first), (b, second) = old, new
    distance = math.dist(a, b)
    if distance >= first + second:
        return new
    if distance * distance <= abs(first * first - second * second):
        return old if first < second else new
    along = (distance * distance + first * first - second * second) / (2 * distance)
    return between(a, b, along / distance), math.sqrt(max(0.0, first * first - along * along))
