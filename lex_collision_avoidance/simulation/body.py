"""A simulated robot. It obeys its limits, knows nothing of safe sets, and can collide."""

import math
from random import Random

from ..control.motion import STOP, Command, Pose
from ..fleet import Robot
from ..sets.vectors import ZERO, Vec, add, capped, norm, scale, sub, turned, unit, wrapped
from .conditions import Disturbances

_LONGEST_STALL = 5.0
_NOISE_MEMORY = 0.2  # seconds over which steering noise is correlated
_ERROR_MEMORY = 1.0  # mean seconds between jumps of the pose error


def random_direction(random: Random, dimensions: int) -> Vec:
    return unit((random.gauss(0, 1), random.gauss(0, 1), random.gauss(0, 1) if dimensions == 3 else 0.0))


class Body:
    """Like a TurtleBot3, it keeps its last command for ever."""

    def __init__(
        self, robot: Robot, position: Vec, yaw: float, dimensions: int, disturbances: Disturbances
    ) -> None:
        self.robot, self.position, self.yaw = robot, position, yaw
        self.command = STOP
        self.velocity = ZERO
        """In the world frame."""
        self.stalled_for = 0.0
        """Seconds for which it will go on ignoring commands."""
        self._dimensions, self._disturbances = dimensions, disturbances
        self._random = Random(f"{disturbances.seed} body {robot.name}")
        self._speed = self._turn = self._noise = 0.0
        self._error = self._new_error()

    def pose(self, now: float) -> Pose:
        """What localisation says: always wrong by the whole of `pose_error`."""
        return Pose(add(self.position, self._error), self.yaw, now)

    @property
    def twist(self) -> Command:
        """What its odometry measures."""
        return Command(turned(self.velocity, -self.yaw), self._turn)

    def advance(self, seconds: float) -> None:
        robot, random = self.robot, self._random
        if self.stalled_for <= 0.0 and random.random() < self._disturbances.stall * seconds:
            self.stalled_for = random.uniform(0.0, _LONGEST_STALL)
        if robot.pose_error and random.random() < seconds / _ERROR_MEMORY:
            self._error = self._new_error()
        command = self.command if self.stalled_for <= 0.0 and self.command.finite else STOP
        self.stalled_for -= seconds

        turn = _approach(self._turn, command.turn, robot.max_turn_rate, robot.max_turn_accel * seconds)
        swing = ((self._turn + turn) / 2 + self._steering_noise(seconds)) * seconds
        midway = self.yaw + swing / 2
        self._turn, self.yaw = turn, wrapped(self.yaw + swing)
        if robot.holonomic:
            x, y, z = command.linear
            wanted = turned(capped((x, y, z if self._dimensions == 3 else 0.0), robot.max_speed), midway)
            velocity = add(self.velocity, capped(sub(wanted, self.velocity), robot.max_accel * seconds))
            mean = scale(add(self.velocity, velocity), 0.5)
        else:
            speed = _approach(self._speed, command.linear[0], robot.max_speed, robot.max_accel * seconds)
            mean = turned(((self._speed + speed) / 2, 0.0, 0.0), midway)
            self._speed, velocity = speed, turned((speed, 0.0, 0.0), self.yaw)
        self.position, self.velocity = add(self.position, mean, seconds), velocity

    def _steering_noise(self, seconds: float) -> float:
        if not self._disturbances.steering_noise:
            return 0.0
        kept = math.exp(-seconds / _NOISE_MEMORY)
        self._noise = kept * self._noise + math.sqrt(1 - kept**2) * self._random.gauss(0, 1)
        return self._noise * self._disturbances.steering_noise * norm(self.velocity) / self.robot.max_speed

    def _new_error(self) -> Vec:
        return scale(random_direction(self._random, self._dimensions), self.robot.pose_error)


def _approach(value: float, wanted: float, limit: float, step: float) -> float:
    return value + max(-step, min(step, max(-limit, min(limit, wanted)) - value))
