"""How wide a robot's booked corridors are, and how long it is expected to take along them."""

from typing import NamedTuple

import numpy as np

from ...fleet import Robot
from ...sets.metrics import Array
from ..corridors.corridor import COMFORT, half_width_at

SLACK = 1e-4
"""Steps of two robots conflict if their bodies come within this many metres. The ledger asks for less.

The search keeps twice as much, and corridors are widened only as far as leaves three times as much.
"""


class Pace(NamedTuple):
    """One robot's figures, as the search takes them. Reaches are metres from a route to the edge of the body.

    Attributes:
        speed: Its top speed, in m/s.
        stretch: The fleet's vertical stretch.
        least: The reach of its narrowest corridor.
        comfort: The reach with which it passes other robots and rests, where there is room.
        full: The reach of its widest corridor.
        stop_time: The seconds that it loses if it has to stop and set off again.
        turn_time: The seconds that it takes for each radian of a turn on the spot.
    """

    speed: float
    stretch: float
    least: float
    comfort: float
    full: float
    stop_time: float
    turn_time: float

    @classmethod
    def of(cls, robot: Robot, stretch: float) -> "Pace":
        reaches = (robot.size + half_width_at(robot, share) + 2 * SLACK for share in (0.0, COMFORT, 1.0))
        least, comfort, full = reaches
        stop_time, turn_time = robot.max_speed / robot.max_accel + robot.motor_lag, 0.0
        if not robot.holonomic:
            stop_time += robot.max_turn_rate / robot.max_turn_accel
            turn_time = 1 / robot.max_turn_rate
        return cls(robot.max_speed, stretch, least, comfort, full, stop_time, turn_time)

    def driving_times(self, steps: Array, reaches: Array) -> Array:
        """The seconds for each row of x, y and z. A robot is slower in a narrow corridor."""
        lost = ((self.full - reaches) / max(self.full - self.least, 1e-9)).clip(0.0, 1.0)
        lengths = np.linalg.norm(steps * (1.0, 1.0, self.stretch), axis=1)
        seconds: Array = lengths / self.speed * (1.0 + 1.5 * lost**3)
        return seconds

    def turning_times(self, steps: Array) -> Array:
        """The seconds that the bend before each step costs. Slight bends cost next to nothing."""
        directions = steps / np.maximum(np.linalg.norm(steps, axis=1, keepdims=True), 1e-300)
        angles = np.arccos((directions[:-1] * directions[1:]).sum(axis=1).clip(-1.0, 1.0))
        shares = np.minimum(1.0, angles / 1.2)
        return np.concatenate([[0.0], shares * (shares * self.stop_time + angles * self.turn_time)])[
            : len(steps)
        ]


def headway(robot: Robot) -> float:
    """The seconds ahead for which a robot at full speed needs its permit, with the messages' delay."""
    return robot.stopping_distance / robot.max_speed + 0.2
