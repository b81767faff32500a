"""The ways in which a simulated base's motors fall short of their commands."""

import math

from ..control.motion import STOP, Command
from ..fleet import Robot
from ..sets.vectors import ZERO, norm

_STICTION = 1e-3
"""Below this many metres or radians per second, friction stops a base that is not driven."""


def past_deadband(command: Command, robot: Robot, deadband: float) -> Command:
    """What is left of a command when speeds below `deadband`, in metres per second, do nothing.

    A differential base has a wheel on each side, at its radius, and each wheel has the deadband. A
    holonomic base ignores a slow velocity, and then also a turn that would move its rim as slowly.
    """
    rim = command.turn * robot.radius
    if robot.holonomic:
        if norm(command.linear) >= deadband:
            return command
        return Command(ZERO, command.turn) if abs(rim) >= deadband else STOP
    left, right = command.linear[0] - rim, command.linear[0] + rim
    if abs(left) >= deadband and abs(right) >= deadband:
        return command
    left, right = (wheel if abs(wheel) >= deadband else 0.0 for wheel in (left, right))
    return Command(((left + right) / 2, 0.0, 0.0), (right - left) / (2 * robot.radius))


class MotorLag:
    """A first-order lag: d(output)/dt = (input - output) / time_constant.

    Such a lag alone would never reach zero, so friction stops the last millimetre per second.
    """

    def __init__(self, time_constant: float) -> None:
        self.output = self._input = STOP
        self._time_constant = time_constant

    def follow(self, target: Command, seconds: float) -> Command:
        """Advance while the input moves steadily to `target`. Returns the mean output over that time."""
        if seconds <= 0.0 or target == self._input == self.output:
            return self.output
        ratio = self._time_constant / seconds
        lost = -math.expm1(-seconds / self._time_constant)
        ends, means = [], []
        for output, before, after in zip(_flat(self.output), _flat(self._input), _flat(target), strict=True):
            # This is the exact solution, so the result does not depend on the length of a tick.
            change = (after - before) * (1.0 - ratio * lost) + (before - output) * lost
            stopped = after == 0.0 and abs(output + change) < _STICTION
            ends.append(0.0 if stopped else output + change)
            means.append((before + after) / 2 - ratio * change)
        self._input, self.output = target, Command((ends[0], ends[1], ends[2]), ends[3])
        return Command((means[0], means[1], means[2]), means[3])


def _flat(command: Command) -> tuple[float, ...]:
    return (*command.linear, command.turn)
