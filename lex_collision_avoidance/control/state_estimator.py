"""Keeps track of where a robot was seen, and of how it may have moved since.

Times are in seconds, and all on one clock. Poses are in the fleet's frame, in metres and radians.
Commands and measured velocities are in the body frame, in m/s and rad/s.

Assumes:
    `sent` is told of every command that goes to the base, and `now` never runs backwards. Poses are
    finite. A command reaches the wheels, and a stamp is true, to within `latency`, and that delay is
    steady. At first the base may be doing anything within its `max_speed` and `max_turn_rate`.

Promises:
    Each forecast allows for all the motion that its pose cannot show yet, and there is none without a
    fresh pose. Poses are never smoothed, so a forecast begins at a measured position.

If poses or odometry show a velocity that the commands do not explain, as after a push, later forecasts
allow for it, up to twice the robot's limits. An unexplained turn on the spot is not looked for.
"""

import math
from collections import deque

from ..fleet import Robot
from ..sets.vectors import ZERO, Vec, capped, norm, scale, sub, turned
from .envelope import Envelope
from .forecast import Forecast, VelocityInterval, swings, travel
from .lag import EXCESS, MEMORY, BacklogHistory
from .motion import Command, Pose
from .slip import TurnCount

_BASELINE = 0.2
"""Two poses must be this many seconds apart for their difference to give a speed."""
_TIMING_SLOP = 0.25
"""Jitter in the poses' times may explain this share of such a speed."""
_ROUNDING = 1e-9
"""Times that differ by less than this many seconds count as equal."""
_ODOMETRY_NOISE = 0.02
"""A base at rest may report a speed of up to this many m/s."""
_SLIDE_PER_RADIAN = 2.0
"""A turning base may report a speed of this many times its `turn_slip` for each rad/s, and not be pushed."""
_NO_TURN = 1e-3
"""If fewer radians than this are left of the tail of a turn, the base no longer slides."""
_NO_CREEP = 1e-7
"""If less than this many metres are left of the tail of a motor's lag, that counts as none."""


class StateEstimator:
    """Joins a robot's poses with the commands that it has been sent since.

    Args:
        robot: The robot's figures.
        now: The time at which the record begins. Until the first `sent`, the base is not taken to brake.

    Attributes:
        pose: The newest pose, however old it is. It is None before the first, and after `forget_pose`.
    """

    def __init__(self, robot: Robot, now: float) -> None:
        self._robot = robot
        self.pose: Pose | None = None
        self._anchor: Pose | None = None
        self._newest = -math.inf
        self._has_commanded = self._rolling = False
        self._now = now
        self._envelope = Envelope.unknown(robot)
        # Each entry is a time, and the envelope that held from the entry before until that time.
        self._history = deque([(now, self._envelope)])
        self._forgotten_until = -math.inf  # The history no longer says what happened before this time.
        self._moved_until = now
        self._backlogs = BacklogHistory(robot, now) if robot.motor_lag else None
        # The last backlog that was looked up is kept with its time, because one pose serves several steps.
        self._backlog = math.nan, self._envelope
        self._memory = MEMORY * robot.motor_lag
        self._settling = robot.lag_settling_time
        self._turns: TurnCount | None = None  # It is kept from the first turn of a base that may slide.

    def sent(self, command: Command, now: float) -> None:
        """Note a finite command that went to the base at the time `now`. It is in force until the next."""
        self._advance(now)
        self._envelope, self._has_commanded = self._envelope.commanded(command), True
        if command.turn and self._robot.turn_slip and not self._turns:
            self._turns = TurnCount(self._robot.max_turn_rate, self.pose)

    def saw(self, pose: Pose, now: float) -> None:
        """Note a pose, unless a newer one has been seen.

        A pose from the future, or whose time is NaN, has no known age. It counts as `forget_pose`.

        Args:
            pose: The measured pose and the time at which it was taken, with odometry's velocity if any.
            now: The time at which it arrived.
        """
        if not pose.time <= now + _ROUNDING:
            self.forget_pose()
            return
        if pose.time < self._newest:
            return
        self._advance(now)
        self.pose, self._newest = pose, pose.time
        robot, anchor = self._robot, self._anchor
        if self._turns:
            self._turns.saw(pose)
        if pose.velocity is not None:
            slide = (
                robot.turn_slip * max(abs(pose.velocity.turn), self._envelope.turn_rate) * _SLIDE_PER_RADIAN
            )
            self._measured(pose.velocity, _ODOMETRY_NOISE + slide, pose.time)
        if anchor is not None:
            seconds = pose.time - anchor.time
            if seconds < _BASELINE:
                return
            mean = Command(turned(scale(sub(pose.position, anchor.position), 1 / seconds), -pose.yaw))
            noise, recent = robot.breach_depth / seconds, seconds <= _BASELINE + robot.pose_timeout
            unexplained = recent and self._measured(mean, noise, anchor.time)
            self._rolling = unexplained or (self._rolling and norm(mean.linear) > noise)
        self._anchor = pose

    def restart_turn_count(self) -> None:
        """Count turns from the newest pose on, because it is inside the safe set. See `slip`."""
        if self._turns and self.pose:
            least, most = swings(self._with_backlog(self.pose.time - self._robot.latency))
            self._turns = TurnCount(self._robot.max_turn_rate, self.pose, most, -least)

    def forget_pose(self) -> None:
        """Drop the pose, so that there is no forecast until `saw` gets one that is at least as new."""
        self.pose = self._anchor = None

    @property
    def at_rest(self) -> bool:
        """Whether the robot stands still, and already did when its pose was taken.

        The poses must not show it rolling, and the envelope must have held no speed since

            the time of the pose - latency - lag_settling_time.

        The robot then stays where that pose was taken until it is told to move. It may be turning on the
        spot. It may yet slide by `turn_slip`, and with motor lag creep by LAG_RESIDUE, both of which
        `Robot.size` includes. The age of the pose is not checked here; `forecast` does that.
        """
        if self.pose is None or self._envelope.speed or self._rolling:
            return False
        return self.pose.time >= self._moved_until + self._robot.latency + self._settling

    def forecast(self, now: float) -> Forecast | None:
        """What each command would lead to, if it were sent at the time `now`.

        Returns:
            A forecast that holds for this moment only, or None if there is no pose or it is older than
            `pose_timeout`. Without a forecast, the caller must send STOP.
        """
        self._advance(now)
        if self.pose is None or now - self.pose.time > self._robot.pose_timeout:
            return None
        # A base that obeys late moves like one that obeys at once and whose pose is that much older.
        past = self._with_backlog(self.pose.time - self._robot.latency)
        return Forecast(self._robot, self.pose, past, self._envelope, self._turns)

    def displacement(self, begin: float, end: float, yaw: float) -> tuple[Vec, float]:
        """A ball that holds how far the true robot moved between two poses, given the commands sent.

        The base may have stalled, so the ball always holds zero. Its delay is taken to be steady.

        Args:
            begin: The time of the earlier pose.
            end: The time of the later pose, which `saw` has been given.
            yaw: The heading of the earlier pose.

        Returns:
            The centre of the ball, as an offset in the fleet's frame, and its radius, in metres.
            Exactly (ZERO, 0.0) if the robot rested, or only turned on the spot and cannot slide. With motor
            lag, that is once less than 0.1 micrometres of its last stop are left, which is after `at_rest`.
        """
        robot, seconds = self._robot, max(0.0, end - begin)
        start = begin - robot.latency
        if not seconds:
            return ZERO, 0.0
        creep = 0.0
        if self._backlogs:
            creep = self._backlogs.at(start).residue * robot.motor_lag * (1 + robot.drift)
            creep = creep if creep > _NO_CREEP else 0.0
        if self._turns:
            least, most = swings(self._with_backlog(start))
            creep += robot.turn_slip if most - least > _NO_TURN else 0.0
        if start >= self._moved_until + self._settling + (_ROUNDING if self._backlogs else 0.0):
            return ZERO, creep
        if start - self._memory < self._forgotten_until:
            return ZERO, seconds * robot.max_speed * (1 + robot.drift) + robot.turn_slip
        past = recent = _without_newest(self._since(start), self._now - end)
        if self._backlogs:
            earlier = start - self._memory
            past = [*past, (robot.motor_lag, self._backlogs.at(start).envelope)]
            recent = _without_newest(self._since(earlier), self._now - end)
            recent.append((robot.motor_lag, self._backlogs.at(earlier).envelope))
            seconds *= 1 + EXCESS
        steady = seconds, Envelope.enclosing([envelope for _, envelope in recent])
        centre, radius = travel(past, steady, yaw, robot.drift)
        return centre, radius + creep

    def _advance(self, now: float) -> None:
        if now <= self._now:
            return
        if self._envelope.speed:
            self._moved_until = now
        if self._history[-1][1] == self._envelope:
            self._history.pop()
        self._history.append((now, self._envelope))
        if self._turns:
            self._turns.add(now - self._now, self._envelope)
        oldest = now - 2 * self._robot.pose_timeout - self._robot.latency - _BASELINE - self._memory
        if self._backlogs:
            self._backlogs.record(self._now, self._envelope, oldest)
        while self._history[0][0] < oldest:
            self._forgotten_until = self._history.popleft()[0]
        # Until its first command from us, the base may be obeying one from before we started.
        if self._has_commanded:
            self._envelope = self._envelope.after(now - self._now, self._robot)
        self._now = now

    def _since(self, time: float) -> list[VelocityInterval]:
        """What the base may have done from `time` on, newest first."""
        intervals = []
        entries = reversed(self._history)
        end, envelope = next(entries)
        for begin, earlier in entries:
            if begin <= time:
                break
            intervals.append((end - begin, envelope))
            end, envelope = begin, earlier
        return [*intervals, (max(0.0, end - time), envelope)]

    def _with_backlog(self, time: float) -> list[VelocityInterval]:
        """The intervals since `time`, and then one for the motion that lag had held back until that time."""
        intervals = self._since(time)
        if self._backlogs:
            if self._backlog[0] != time:
                self._backlog = time, self._backlogs.at(time).envelope
            intervals.append((self._robot.motor_lag, self._backlog[1]))
        return intervals

    def _measured(self, velocity: Command, noise: float, since: float) -> bool:
        """Whether the robot moved in a way that its commands do not explain. If so, allow for it."""
        robot = self._robot
        noise += 0.02 * robot.max_speed
        if min(norm(velocity.linear), math.dist(velocity.linear, self._envelope.command.linear)) <= noise:
            return False
        intervals = self._with_backlog(since - robot.latency - self._memory)
        expected = Envelope.enclosing([envelope for _, envelope in intervals])
        slop = robot.drift + _TIMING_SLOP + expected.turn_rate * (self._now - since)
        if self._backlogs:
            slop += EXCESS
        if expected.miss(velocity.linear) <= noise + slop * expected.speed:
            return False
        # A localisation jump looks like an enormous speed, which would take minutes to wear off.
        turn = math.copysign(min(abs(velocity.turn), 2 * robot.max_turn_rate), velocity.turn)
        seen = Command(capped(velocity.linear, 2 * robot.max_speed), turn)
        self._envelope = self._envelope.including(seen)
        self._history = deque(
            (end, envelope.including(seen) if end >= self._newest - robot.latency - _ROUNDING else envelope)
            for end, envelope in self._history
        )
        if self._backlogs:
            self._backlogs.include(seen, self._newest - robot.latency)
            self._backlog = math.nan, self._envelope
        return True


def _without_newest(intervals: list[VelocityInterval], seconds: float) -> list[VelocityInterval]:
    """The intervals, which come newest first, less their newest `seconds`. The oldest is always kept."""
    index = 0
    while index < len(intervals) - 1 and intervals[index][0] <= seconds:
        seconds -= intervals[index][0]
        index += 1
    length, envelope = intervals[index]
    return [(max(0.0, length - max(0.0, seconds)), envelope), *intervals[index + 1 :]]
