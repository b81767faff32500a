"""Every velocity that a base may have, given the commands it was sent.

The one assumption: a base heads for its command without overshoot, and closes the gap at least
linearly within |dv|/max_accel + |dw|/max_turn_accel seconds. It may do so at once, or stall.
"""

import math
from typing import NamedTuple

from ..fleet import Robot
from ..sets.segments import distance_to_segment
from ..sets.vectors import ZERO, Vec, between, norm
from .motion import STOP, Command


class Envelope(NamedTuple):
    """Body velocities within `pad` of the segment from `lagging` to the command's, and turn rates."""

    command: Command
    lagging: Vec
    pad: float
    least_turn: float
    most_turn: float

    @classmethod
    def unknown(cls, robot: Robot) -> "Envelope":
        """For a base that may be doing anything, and has just been told to stop."""
        return cls(STOP, ZERO, robot.max_speed, -robot.max_turn_rate, robot.max_turn_rate)

    @property
    def speed(self) -> float:
        """The highest speed in the envelope."""
        return max(norm(self.lagging), norm(self.command.linear)) + self.pad

    @property
    def turn_rate(self) -> float:
        """The fastest turn in the envelope, either way."""
        return max(-self.least_turn, self.most_turn)

    def settling_time(self, robot: Robot) -> float:
        """Seconds until the base is sure to match its command."""
        linear = math.dist(self.lagging, self.command.linear) + self.pad
        turn = max(self.most_turn - self.command.turn, self.command.turn - self.least_turn)
        return linear / robot.max_accel + turn / robot.max_turn_accel

    def including(self, velocity: Command) -> "Envelope":
        """An envelope that also holds `velocity`, under the same command."""
        return self._spanning(self.command, velocity)

    def commanded(self, command: Command) -> "Envelope":
        """The envelope just after a new command."""
        return self if command == self.command else self._spanning(command, self.command)

    def _spanning(self, command: Command, other: Command) -> "Envelope":
        near, far = self.lagging, other.linear
        if math.dist(near, command.linear) > math.dist(far, command.linear):
            near, far = far, near
        turns = self.least_turn, self.most_turn, command.turn, other.turn
        pad = self.pad + distance_to_segment(near, far, command.linear)
        return Envelope(command, far, pad, min(turns), max(turns))

    def after(self, seconds: float, robot: Robot) -> "Envelope":
        """The envelope once the base has had this long to follow its command."""
        command, settling = self.command, self.settling_time(robot)
        left = max(0.0, 1.0 - seconds / settling) if settling else 0.0
        # Momentum keeps a holonomic robot's direction in the world, while its body frame turns.
        slide = min(2.0, self.turn_rate * seconds) * (self.speed - self.pad) if robot.holonomic else 0.0
        return Envelope(
            command,
            between(command.linear, self.lagging, left),
            min(left * (self.pad + slide), 4 * robot.max_speed),
            command.turn + left * (self.least_turn - command.turn),
            command.turn + left * (self.most_turn - command.turn),
        )

    def joined(self, other: "Envelope") -> "Envelope":
        """An envelope that holds both."""
        ends = {self.lagging, self.command.linear, other.lagging, other.command.linear}
        a = max(ends, key=lambda end: math.dist(end, self.command.linear))
        b = max(ends, key=lambda end: math.dist(end, a))
        pad = max(self.pad, other.pad) + max(distance_to_segment(end, a, b) for end in ends)
        turns = min(self.least_turn, other.least_turn), max(self.most_turn, other.most_turn)
        return Envelope(Command(b, self.command.turn), a, pad, *turns)

    def miss(self, linear: Vec) -> float:
        """At least how far `linear` is from anything that this envelope, or a stall, explains."""
        a, b = self.lagging, self.command.linear
        return min(distance_to_segment(linear, *edge) for edge in ((a, b), (ZERO, a), (ZERO, b))) - self.pad
