"""Bounds everywhere that a robot may go if it obeys a command for up to one reaction time and then brakes.

Lengths are in metres, times in seconds and angles in radians. Commands and envelopes are in the body
frame. Poses and sweeps are in the fleet's frame.

Assumes:
    The base follows its commands as `envelope` describes, and its wheels trail that as `lag` describes.
    Heading error, slip and overshoot move it by at most `drift` times the distance that it travels.

Promises:
    A sweep holds the robot's true path, shifted so that it begins at the measured position. The error
    of that position is left to `SweepChecker` and `Robot.size`. With motor lag, a sweep leaves out what
    remains of a stop that has settled. That is at most LAG_RESIDUE, which `Robot.size` includes. A sweep
    also leaves out the slide in turns, which `slip` covers.
"""

import math
from collections.abc import Sequence

from ..fleet import Robot
from ..sets.sweep import Ball, Sweep
from ..sets.vectors import ZERO, Vec, between, norm, scale, turned, unit
from .envelope import Envelope
from .lag import RESIDUE_PADDING
from .motion import Command, Pose
from .slip import FULL_TURN, TurnCount

VelocityInterval = tuple[float, Envelope]
"""A duration in seconds, and every velocity that the base may have had during it."""

_Move = tuple[Vec, float, float]
"""An offset in the body frame, the length of its path, and how far it may be off, all in metres."""

_STAY: _Move = (ZERO, 0.0, 0.0)
_ROUNDING = 1e-7
"""Metres added to every ball. Otherwise a crawl too slow to change a large coordinate would always pass."""


class Forecast:
    """The sweeps of one robot at one moment. `StateEstimator.forecast` makes one for each decision.

    A sweep is the sum of two motions: the one made since the pose was taken, and the one to come.
    Each lies in the hull of a few moves. Both are turned to the middle of the headings that the
    robot may take, and padded for the rest of those headings and for drift. So each pair of a past
    and a future move gives one ball, with

        radius = doubt + (min(2, swing / 2) + drift) * (length + doubt) + _ROUNDING.

    Here `length` is the path length of the two moves, `doubt` is how far the envelopes' pads may take the
    robot from them, and `swing` is the range of its headings. Motor lag adds RESIDUE_PADDING to the drift.

    Args:
        robot: The robot's figures.
        pose: Its newest pose, in the fleet's frame.
        past: Intervals that cover all the time from one `latency` before the pose until now. With motor
            lag, one more follows them for the backlog at the beginning of that time, as `lag` explains.
        present: Every velocity that the base may have now.
        turns: How far it has turned since it was last seen inside its set, if it has a `turn_slip`.

    Attributes:
        turn_left: The radians that it may still turn, both ways together. See `slip`.
    """

    def __init__(
        self,
        robot: Robot,
        pose: Pose,
        past: Sequence[VelocityInterval],
        present: Envelope,
        turns: TurnCount | None = None,
    ) -> None:
        self.robot, self.pose, self._present = robot, pose, present
        self._sweeps: dict[Command, Sweep] = {}
        self._past_moves = _past_moves(past, reversing=robot.motor_lag > 0.0)
        self._drift = robot.drift + RESIDUE_PADDING if robot.motor_lag else robot.drift
        self._least_swing, self._most_swing = swings(past)
        self.turn_left = FULL_TURN - turns.total(self._most_swing - self._least_swing) if turns else math.inf
        self._standing = len(self._past_moves) == 1 and present.ends == (ZERO,) and not present.pad
        self._turn_rate = present.turn_rate
        self._braking = present.speed / robot.max_accel + self._turn_rate / robot.max_turn_accel

    @property
    def last_command(self) -> Command:
        """The command that the base was last sent, in the body frame. It is STOP before the first."""
        return self._present.command

    def may_turn(self, command: Command) -> bool:
        """Whether the robot keeps within `turn_left` if it obeys `command` and then brakes."""
        present = self._present
        rates = max(0.0, present.most_turn, command.turn) - min(0.0, present.least_turn, command.turn)
        return self.turn_left == math.inf or not rates or rates * self._times(command)[0] <= self.turn_left

    def sweep(self, command: Command) -> Sweep:
        """Bound the robot's path from its pose until it rests, if it is sent `command` now.

        The sweep holds the path if STOP follows at any time within `reaction_time`, and also if the base
        stalls on the way. For a robot that cruises straight at a speed v, with a pose of a given age, it
        reaches ahead by about

            (1 + drift) * v * (age + latency + motor_lag + reaction_time + v / (2 * max_accel)).

        Args:
            command: A finite command, in the body frame, in m/s and rad/s.

        Returns:
            A sweep in the fleet's frame, whose origin is the position of the pose. It has no balls if the
            robot has not moved since that pose, cannot be moving, and is told at most to turn on the spot.
        """
        if (known := self._sweeps.get(command)) is not None:
            return known
        if self._standing and command.linear == ZERO:
            return Sweep(self.pose.position, [])
        total, lag = self._times(command)
        present, turn = self._present, command.turn
        least = self._least_swing + total * min(0.0, present.least_turn, turn)
        most = self._most_swing + total * max(0.0, present.most_turn, turn)
        yaw = self.pose.yaw + (least + most) / 2
        spread = min(2.0, (most - least) / 2) + self._drift
        cos, sin = math.cos(yaw), math.sin(yaw)
        x, y, z = self.pose.position
        balls = []
        for (fx, fy, fz), length, doubt in self._future_moves(command.linear, total, lag):
            for (px, py, pz), past_length, past_doubt in self._past_moves:
                forward, left, total_doubt = px + fx, py + fy, past_doubt + doubt
                if reach := past_length + length + total_doubt:
                    centre = (x + cos * forward - sin * left, y + sin * forward + cos * left, z + pz + fz)
                    balls.append((centre, total_doubt + spread * reach + _ROUNDING))
        sweep = self._sweeps[command] = Sweep(self.pose.position, balls)
        return sweep

    def _times(self, command: Command) -> tuple[float, float]:
        """Bounds on a + b and on b, where the motion to come is a u + b v with a, b >= 0.

        Here u is the command and v the present velocity. The share s of v in the velocity fades from 1
        to 0 over the settling time T. To brake at share s takes at most B(s) = B(0) + s (B(1) - B(0)), so

            b <= T (1 - s²)/2 + s B(s)/2.

        The next decision or a stall may come at any moment, so b takes the worst s. The sum a + b is
        the time until then plus half the braking time, and is largest for the latest decision.
        """
        robot, present, u = self.robot, self._present, command.linear
        reaction, speed, turn_rate = robot.reaction_time, norm(u), abs(command.turn)
        slip = speed * max(turn_rate, self._turn_rate) * reaction if robot.holonomic else 0.0
        settling = present.settling_time(command, robot, slip)
        obedient = speed / robot.max_accel + turn_rate / robot.max_turn_accel
        extra = max(0.0, self._braking - obedient)

        left, braking = 0.0, obedient
        if settling > reaction:
            left = 1.0 - reaction / settling
            if present.speed > speed:
                late = max([norm(between(u, v, left)) for v in present.ends]) + left * present.pad
                braking += max(0.0, min(late - speed, left * (present.speed - speed))) / robot.max_accel
            braking += left * max(0.0, self._turn_rate - turn_rate) / robot.max_turn_accel
        total = reaction + braking / 2

        bend = 2 * (settling - extra)
        share = max(left, obedient / bend) if bend > obedient else 1.0
        return total, min(total, (settling * (1 - share * share) + share * (obedient + share * extra)) / 2)

    def _future_moves(self, u: Vec, total: float, lag: float) -> list[_Move]:
        """Moves whose hull holds the motion to come, for the command `u` and the two bounds of `_times`."""
        (ux, uy, uz), speed, pad = u, math.hypot(*u), self._present.pad
        doubt, rest = pad * lag, total - lag
        moves: list[_Move] = [((ux * total, uy * total, uz * total), speed * total, 0.0)] if speed else []
        for v in self._present.ends:
            if pad or v != u:
                x, y, z, length = v[0] * lag, v[1] * lag, v[2] * lag, math.hypot(*v) * lag
                moves.append(((x, y, z), length, doubt))
                if speed:
                    moves.append(
                        ((x + ux * rest, y + uy * rest, z + uz * rest), length + speed * rest, doubt)
                    )
        # Padded moves are seldom scaled copies of each other, so it does not pay to look for those.
        return [_STAY, *(moves if pad > 1e-12 else _outermost(moves))]


def travel(past: Sequence[VelocityInterval], steady: VelocityInterval, yaw: float, drift: float) -> Ball:
    """Bound the offset that a robot made between two poses.

    `past` and `steady` each hold the whole motion, so the smaller of their two balls is taken.

    Args:
        past: Intervals that cover the motion. The headings on the way come from these.
        steady: One interval whose envelope holds every velocity of the same motion.
        yaw: The heading at the earlier pose, in radians, in the fleet's frame.
        drift: The share of the distance travelled by which the robot may stray.

    Returns:
        The centre and the radius of a ball that holds the offset, in metres, in the fleet's frame.
        The base may have stalled, so the ball holds zero. It is (ZERO, 0.0) if the robot cannot have moved.
    """
    least, most = swings(past)
    spread = min(2.0, (most - least) / 2) + drift
    balls = []
    for moves in (_past_moves(past, reversing=True), _past_moves([steady])):
        a = max(moves, key=lambda move: norm(move[0]))[0]
        b = max(moves, key=lambda move: math.dist(move[0], a))[0]
        middle = between(a, b, 0.5)
        radius = max(math.dist(to, middle) + doubt + spread * (length + doubt) for to, length, doubt in moves)
        balls.append((radius, middle))
    radius, middle = min(balls)
    return (turned(middle, yaw + (least + most) / 2), radius) if radius else (ZERO, 0.0)


def swings(past: Sequence[VelocityInterval]) -> tuple[float, float]:
    """The least and the most, in radians, by which the heading may have changed at any moment."""
    least = most = 0.0
    for seconds, envelope in past:
        least += seconds * min(0.0, envelope.least_turn)
        most += seconds * max(0.0, envelope.most_turn)
    return least, most


def _past_moves(past: Sequence[VelocityInterval], reversing: bool = False) -> list[_Move]:
    """Moves whose hull holds the motion since the pose was taken.

    With `reversing`, a robot that went both ways along one axis also gets the move that goes out and
    comes back. That move is short, but its path is long, and so it may stray the most.
    """
    moving = [interval for interval in past if interval[1].speed]
    if not moving:
        return [_STAY]
    if straight := _straight_moves(moving, reversing):
        return straight
    age, every = sum(seconds for seconds, _ in moving), Envelope.enclosing([each for _, each in moving])
    return [_STAY, *_outermost([(scale(v, age), norm(v) * age, every.pad * age) for v in every.ends])]


def _straight_moves(past: Sequence[VelocityInterval], reversing: bool) -> list[_Move]:
    """The farthest moves either way along one axis of the body, or none if a velocity was off that axis."""
    x, y, z = axis = unit(max(past[0][1].ends, key=norm))
    ahead = behind = 0.0
    for seconds, envelope in past:
        fastest = slowest = 0.0
        for vx, vy, vz in envelope.ends:
            along = vx * x + vy * y + vz * z
            if envelope.pad + math.hypot(vx - along * x, vy - along * y, vz - along * z) > 1e-12:
                return []
            fastest, slowest = max(fastest, along), min(slowest, along)
        ahead, behind = ahead + seconds * fastest, behind + seconds * slowest
    moves = [_STAY, *[(scale(axis, way), abs(way), 0.0) for way in (ahead, behind) if way]]
    if reversing and ahead and behind:
        moves.append((scale(axis, ahead + behind), ahead - behind, 0.0))
    return moves


def _outermost(moves: list[_Move]) -> list[_Move]:
    """The moves, less those that are a scaled-down copy of the longest and so inside its hull."""
    if len(moves) <= 1:
        return moves
    longest = max(moves, key=lambda move: move[1])
    offset, length, doubt = longest
    if not length:
        return [max(moves, key=lambda move: move[2])]
    outermost = [longest]
    for move in moves:
        share = move[1] / length
        if math.dist(move[0], scale(offset, share)) + move[2] > share * doubt + 1e-12:
            outermost.append(move)
    return outermost
