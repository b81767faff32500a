"""Hostile controllers, for showing that the guard does not rely on its controller."""

import math
from collections.abc import Iterable
from random import Random

from ..control.motion import STOP, Command, Pose
from ..fleet import Robot
from ..sets.vectors import Vec, scale, sub, turned, unit
from .body import random_direction

DRIVERS = ("follower", "random", "ram")
_LONGEST_DASH = 1.0
"""The most seconds for which a random driver keeps its direction."""


def charge(robot: Robot, yaw: float, direction: Vec) -> Command:
    """Full speed towards `direction`, however the robot is facing."""
    ahead = turned(unit(direction), -yaw)
    if robot.holonomic:
        return Command(scale(ahead, robot.max_speed))
    turn = max(-robot.max_turn_rate, min(robot.max_turn_rate, 3 * math.atan2(ahead[1], ahead[0])))
    return Command((robot.max_speed, 0.0, 0.0), turn)


def ram(robot: Robot, pose: Pose, others: Iterable[Vec]) -> Command:
    """Full speed at the nearest of the others."""
    target = min(others, key=lambda other: math.dist(other, pose.position), default=None)
    return charge(robot, pose.yaw, sub(target, pose.position)) if target else STOP


class RandomDriver:
    """Full speed, in a new direction every moment."""

    def __init__(self, robot: Robot, dimensions: int, random: Random) -> None:
        self._robot, self._dimensions, self._random = robot, dimensions, random
        self._direction, self._until = random_direction(random, dimensions), -math.inf

    def command(self, pose: Pose, now: float) -> Command:
        if now >= self._until:
            self._direction = random_direction(self._random, self._dimensions)
            self._until = now + self._random.uniform(0.0, _LONGEST_DASH)
        return charge(self._robot, pose.yaw, self._direction)
