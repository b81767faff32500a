"""The motion that lagging motors have yet to deliver.

The model. A command is delayed by up to `latency`. It is then followed as `envelope` describes, which
gives a velocity w. The wheels trail w with a time constant τ, in seconds, that is unknown but steady
and at most T = `motor_lag`. So the true velocity v, in the body frame, obeys τ dv/dt = w - v. The turn
rate does the same, with a time constant of its own.

The consequence. From a time t0 to any later time t, the integral of v is

    τ v(t0) (1 - exp(-(t - t0)/τ))  +  the integral from t0 to t of w(u) (1 - exp(-(t - u)/τ)) du.

The weight in the second term lies between 0 and 1, and falls as u grows. That term is therefore an
average of motions that a base without lag makes from t0 on, which the forecast already holds. The
first term is a share of the *backlog* τ v(t0), in metres, which is the integral of w(u) exp(-(t0 - u)/τ)
over all earlier times u. That weight is largest for τ = T. So lag is covered, with the whole of its
exponential tail, by adding one motion to each sweep: the past velocities, discounted with T.

A base that approaches its command exponentially, but never faster than an acceleration limit, is the
same model, if speed and turn rate (or the two wheels) each do so by themselves: v + τ dv/dt then
heads for the command without overshoot and at least at that limit, as w must.

The tail never ends, so it is cut. Once w has been zero for `Robot.lag_settling_time`, the robot counts
as standing still. What it has left to travel is then at most `LAG_RESIDUE`, which `Robot.size`
includes. It is also at most exp(-5) of the backlog that it stopped with. Every sweep is padded by twice
that share of its length, so a robot cannot creep outwards by one residue after another.
"""

import math
from collections import deque
from typing import NamedTuple

from ..fleet import Robot
from ..fleet.robot import LEAST_TIME_CONSTANTS
from ..sets.segments import distance_to_segment
from ..sets.vectors import ZERO, Vec, add, dot, norm, scale, sub
from .envelope import Envelope
from .motion import STOP, Command

RESIDUE_PADDING = 2 * math.exp(-LEAST_TIME_CONSTANTS)
"""The share of its length by which a sweep is padded, because the cut tail may end in any direction."""
MEMORY = 2.0
"""How many time constants of the past, with the backlog before them, bound the true velocity."""
EXCESS = math.exp(-3) / 2
"""The share by which the true velocity may exceed that bound.

With x = T/τ, the last 2 T seconds have the weight 1 - exp(-2 x), and the backlog over T before them
has x exp(-2 x). The sum is largest at x = 3/2.
"""

_NEGLIGIBLE = 1e-11
"""Fewer m/s than this count as none. That is far less than the rounding that each sweep allows for."""


class Backlog(NamedTuple):
    """Every backlog that the base may have, divided by `motor_lag` to give velocities and turn rates.

    Attributes:
        a: One end of a segment. Every velocity is within `pad` of it.
        b: The other end.
        speed: No velocity is faster.
        idle: Seconds for which a base without lag would have stood still.
        residue: The speed that is left of the tails that were cut.
    """

    a: Vec = ZERO
    b: Vec = ZERO
    pad: float = 0.0
    speed: float = 0.0
    least_turn: float = 0.0
    most_turn: float = 0.0
    idle: float = 0.0
    residue: float = 0.0

    @property
    def envelope(self) -> Envelope:
        """Velocities that hold the backlog if they last for `motor_lag` seconds."""
        if self.pad > self.speed:
            return Envelope(STOP, (ZERO,), self.speed, self.speed, self.least_turn, self.most_turn)
        return Envelope(STOP, (self.a, self.b), self.pad, self.speed, self.least_turn, self.most_turn)

    def after(self, seconds: float, envelope: Envelope, robot: Robot) -> "Backlog":
        """The backlog once w has been in `envelope`, or stalled, for this long."""
        a, b, pad, speed, least, most, idle, residue = self
        keep = math.exp(-seconds / robot.motor_lag)
        gain = 1.0 - keep
        least = keep * least + gain * min(0.0, envelope.least_turn)
        most = keep * most + gain * max(0.0, envelope.most_turn)
        idle = 0.0 if envelope.speed else idle + seconds
        if not envelope.speed and (not speed or idle >= robot.lag_settling_time):
            return Backlog(ZERO, ZERO, 0.0, 0.0, least, most, idle, keep * (residue + speed))
        p, q, aside = _segment_around(ZERO, envelope.ends[0], envelope.ends[-1])
        a, b, bulge = _sum_of_segments(_faded(a, keep), _faded(b, keep), scale(p, gain), scale(q, gain))
        pad = (keep * pad if pad > _NEGLIGIBLE else 0.0) + gain * (envelope.pad + aside) + bulge
        return Backlog(a, b, pad, keep * speed + gain * envelope.speed, least, most, idle, keep * residue)

    def including(self, velocity: Command) -> "Backlog":
        """A backlog that also holds that of a base which truly has this velocity."""
        a, b, aside = _segment_around(self.a, self.b, velocity.linear)
        least, most = min(self.least_turn, velocity.turn), max(self.most_turn, velocity.turn)
        speed = max(self.speed, norm(velocity.linear))
        return Backlog(a, b, self.pad + aside, speed, least, most, 0.0, self.residue)


class BacklogHistory:
    """The backlog at any recent time. It is only for a robot whose `motor_lag` is not zero."""

    def __init__(self, robot: Robot, now: float) -> None:
        self._robot = robot
        speed, turn_rate = robot.max_speed, robot.max_turn_rate
        self._unknown = Backlog(ZERO, ZERO, speed, speed, -turn_rate, turn_rate)
        # Each entry is a time, the backlog at that time, and the envelope from then until the next entry.
        self._entries = deque([(now, self._unknown, Envelope.unknown(robot))])

    def record(self, begin: float, envelope: Envelope, oldest: float) -> None:
        """Note that `envelope` holds from the time `begin` on, and forget the times before `oldest`."""
        entries = self._entries
        if envelope != entries[-1][2]:
            entries.append((begin, self.at(begin), envelope))
            while len(entries) > 1 and entries[1][0] <= oldest:
                entries.popleft()

    def at(self, time: float) -> Backlog:
        """The backlog at this time. Before the history begins, it may be anything."""
        for begin, backlog, envelope in reversed(self._entries):
            if begin <= time:
                return backlog.after(time - begin, envelope, self._robot)
        return self._unknown

    def include(self, velocity: Command, since: float) -> None:
        """Allow for a base that had this velocity at any time from `since` on."""
        entries = self._entries
        for index in reversed(range(len(entries))):
            begin, backlog, envelope = entries[index]
            entries[index] = begin, backlog.including(velocity), envelope.including(velocity)
            if begin <= since:
                break


def _faded(velocity: Vec, keep: float) -> Vec:
    x, y, z = velocity
    return (x * keep, y * keep, z * keep) if abs(x) + abs(y) + abs(z) > _NEGLIGIBLE else ZERO


def _segment_around(p: Vec, q: Vec, r: Vec) -> tuple[Vec, Vec, float]:
    """The longest side of a triangle, and how far the third corner is from it."""
    if not (p[1] or p[2] or q[1] or q[2] or r[1] or r[2]):  # All lie along x, as on a differential robot.
        return min(p, q, r), max(p, q, r), 0.0
    a, b, corner = max((p, q, r), (q, r, p), (r, p, q), key=lambda corners: math.dist(corners[0], corners[1]))
    return a, b, distance_to_segment(corner, a, b)


def _sum_of_segments(a: Vec, b: Vec, p: Vec, q: Vec) -> tuple[Vec, Vec, float]:
    """The long diagonal of the parallelogram [a, b] + [p, q], and how far the other corners are from it."""
    if not (a[1] or a[2] or b[1] or b[2] or p[1] or p[2] or q[1] or q[2]):
        return (
            (min(a[0], b[0]) + min(p[0], q[0]), 0.0, 0.0),
            (max(a[0], b[0]) + max(p[0], q[0]), 0.0, 0.0),
            0.0,
        )
    if dot(sub(b, a), sub(q, p)) < 0.0:
        p, q = q, p
    first, last = add(a, p), add(b, q)
    return first, last, distance_to_segment(add(a, q), first, last)
