"""Bounds the velocity that a base may have, given the commands that it was sent.

Velocities are in the body frame, in m/s. Turn rates are about z, in rad/s. Times are in seconds.

Assumes:
    A base heads for its command without overshoot, and closes the gap at least linearly within

        |dv| / max_accel + |dw| / max_turn_accel

    seconds, where dv is the gap in velocity and dw the gap in turn rate. It may do so at once, or stall.
    Whatever else it does, such as picking up again after a stall while its command swings, must fit in
    `drift`.

    Two wheels that each have their own limit are allowed for too: while both are at that limit, the turn
    rate stays put. For them, max_turn_accel must be at most max_accel over the distance between them.

Promises:
    If an envelope holds the base's velocity and turn rate, then so does the one that `commanded` returns
    for each new command, and the one that `after` returns as time passes. A stall is the exception: it
    takes the velocity out of the envelope towards zero, and `forecast` and `lag` allow for that.

For a base with motor lag, these are the velocities that its wheels trail. `lag` covers the difference.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from ..fleet import Robot
from ..sets.segments import distance_to_segment, nearest_share
from ..sets.vectors import ZERO, Vec, add, between, norm, sub
from .motion import STOP, Command


class Envelope(NamedTuple):
    """A set of body velocities and turn rates. Those of the base's command are always among them.

    It holds a velocity v and a turn rate w if

        distance(v, the segment between the ends) <= pad,  |v| <= speed,  least_turn <= w <= most_turn.

    Attributes:
        command: The command that the base is heading for.
        ends: One or two velocities, in m/s.
        pad: How far a velocity may be from the segment between the ends, in m/s.
        speed: The greatest speed, in m/s. Without it, a command that keeps changing would pile up padding.
        least_turn: The lowest turn rate, in rad/s. Clockwise is negative.
        most_turn: The highest turn rate, in rad/s.
    """

    command: Command
    ends: tuple[Vec, ...]
    pad: float
    speed: float
    least_turn: float
    most_turn: float

    @classmethod
    def unknown(cls, robot: Robot) -> "Envelope":
        """The envelope of a base that may be doing anything, and has just been told to stop.

        It assumes only that the base is within the robot's `max_speed` and `max_turn_rate`.
        """
        return cls(STOP, (ZERO,), robot.max_speed, robot.max_speed, -robot.max_turn_rate, robot.max_turn_rate)

    @classmethod
    def enclosing(cls, envelopes: Sequence["Envelope"]) -> "Envelope":
        """An envelope that holds all that these do, under the command of the first.

        There must be at least one. The result need not be the smallest such envelope.
        """
        first = envelopes[0]
        if len(envelopes) == 1:
            return first
        pads = [(end, each.pad) for each in envelopes for end in each.ends]
        a = max(pads, key=lambda end: math.dist(end[0], first.command.linear))[0]
        b = max(pads, key=lambda end: math.dist(end[0], a))[0]
        return cls(
            first.command,
            (a, b),
            max([pad + distance_to_segment(end, a, b) for end, pad in pads]),
            max([each.speed for each in envelopes]),
            min([each.least_turn for each in envelopes]),
            max([each.most_turn for each in envelopes]),
        )._trimmed()

    @property
    def turn_rate(self) -> float:
        """The fastest turn in the envelope, either way, in rad/s. It is never negative."""
        return max(-self.least_turn, self.most_turn)

    def settling_time(self, command: Command, robot: Robot, slip: float = 0.0) -> float:
        """The seconds after which a base that does not stall is sure to match `command`.

        That is dv / max_accel + dw / max_turn_accel, where dv and dw bound the gaps between the command
        and any velocity and turn rate in the envelope.

        Args:
            command: The command that the base follows from now on.
            robot: Gives the two accelerations.
            slip: How much farther from the command the velocity may get because the body turns, in m/s.
        """
        linear = command.linear
        gap = max(math.dist(self.ends[0], linear), math.dist(self.ends[-1], linear)) + self.pad + slip
        return min(gap, self.speed + norm(linear)) / robot.max_accel + self._turning_time(command.turn, robot)

    def including(self, velocity: Command) -> "Envelope":
        """An envelope that holds all that this one does and a measured `velocity`, under the same command."""
        return self._spanning(self.command, velocity)

    def commanded(self, command: Command) -> "Envelope":
        """The envelope just after `command` is sent.

        It holds all that this one does and the command too, because the base may obey at once.
        """
        return self if command == self.command else self._spanning(command, command)

    def after(self, seconds: float, robot: Robot) -> "Envelope":
        """The envelope once the base has had this long to follow its command.

        The envelope shrinks towards the command, to the share 1 - seconds / settling_time of its size, and
        holds only the command once that time is up. A holonomic base that turns gains some padding, and a
        differential base may keep its turn rate for longer.

        Args:
            seconds: How long the command has been in force since this envelope held. It is not negative.
            robot: Gives the drive and the two accelerations.
        """
        command, slip = self.command, 0.0
        linear, turn = command
        if self == _STILL:
            return self
        if robot.holonomic:
            # Momentum keeps its direction in the world while its body frame turns, so a base that
            # spins fast enough never catches up with its command.
            slip = min(2.0, self.turn_rate * seconds) * max(map(norm, self.ends))
        speed, settling = norm(linear), self.settling_time(command, robot, slip)
        if settling <= seconds:
            return Envelope(command, (linear,), 0.0, speed, turn, turn)
        left = 1.0 - seconds / settling
        ends, pad = tuple([between(linear, end, left) for end in self.ends]), left * (self.pad + slip)
        turn_left = left
        if not robot.holonomic and (turning := self._turning_time(turn, robot)):
            # Wheels with limits of their own leave the turn rate until the speed has no farther to go.
            turn_left = min(1.0, left * max(1.0, settling / turning - 1.0))
        return Envelope(
            command,
            ends,
            pad,
            min(speed + left * (self.speed - speed), max(map(norm, ends)) + pad),
            turn + turn_left * (self.least_turn - turn),
            turn + turn_left * (self.most_turn - turn),
        )._trimmed()

    def miss(self, linear: Vec) -> float:
        """How far a measured body velocity is from what this envelope or a stall explains, in m/s.

        This is the distance to the nearest side of the triangle between zero and the two ends, less `pad`.
        So a result of zero or less means that the velocity is explained. One deep inside the triangle
        gets a positive result although a stall explains it, which errs on the safe side.
        """
        a, b = self.ends[0], self.ends[-1]
        return min(distance_to_segment(linear, *edge) for edge in ((a, b), (ZERO, a), (ZERO, b))) - self.pad

    def _turning_time(self, turn: float, robot: Robot) -> float:
        return max(self.most_turn - turn, turn - self.least_turn) / robot.max_turn_accel

    def _spanning(self, command: Command, other: Command) -> "Envelope":
        ends, pad = _capsule_with(self.ends, self.pad, other.linear)
        turns = min(self.least_turn, other.turn), max(self.most_turn, other.turn)
        return Envelope(command, ends, pad, max(self.speed, norm(other.linear)), *turns)._trimmed()

    def _trimmed(self) -> "Envelope":
        """This envelope, or a ball around zero if the pad exceeds the speed, as that is then tighter."""
        return self._replace(ends=(ZERO,), pad=self.speed) if self.pad > self.speed else self


_STILL = Envelope(STOP, (ZERO,), 0.0, 0.0, 0.0, 0.0)


def _capsule_with(ends: tuple[Vec, ...], pad: float, point: Vec) -> tuple[tuple[Vec, ...], float]:
    """A small capsule that holds the given one and a point. It is shifted or extended to the point."""
    a, b = ends[0], ends[-1]
    if not pad and len(ends) == 1:
        return (ends if point == a else (a, point)), 0.0
    offset = sub(point, between(a, b, nearest_share(point, a, b)))
    distance = norm(offset)
    if distance <= pad:
        return ends, pad
    share = (1 - pad / distance) / 2
    capsules = [
        (tuple([add(end, offset, share) for end in ends]), (pad + distance) / 2),
        ((a, point), pad + distance_to_segment(b, a, point)),
        ((b, point), pad + distance_to_segment(a, b, point)),
    ]
    return min(capsules, key=lambda capsule: math.pi * capsule[1] + math.dist(capsule[0][0], capsule[0][-1]))
