"""Keeps track of where a robot was seen, and of how it may have moved since."""

import math
from collections import deque

from ..fleet import Robot
from ..sets.vectors import capped, scale, sub, turned
from .envelope import Envelope
from .forecast import Forecast
from .motion import Command, Pose

_BASELINE = 0.2  # seconds between two poses whose difference gives a speed
_TIMING_SLOP = 0.25  # the share of such a speed that jitter in the poses' times may explain


class Tracker:
    """Joins poses with the commands sent since. Time must never run backwards."""

    def __init__(self, robot: Robot, now: float) -> None:
        self._robot = robot
        self.pose: Pose | None = None
        self._anchor: Pose | None = None
        self._now = now
        self._envelope = Envelope.unknown(robot)
        self._history = deque([(now, self._envelope)])  # each held up to the time beside it
        self._moved_until = now

    def sent(self, command: Command, now: float) -> None:
        """Note a command that went to the base."""
        self._advance(now)
        self._envelope = self._envelope.commanded(command)

    def saw(self, pose: Pose, now: float) -> None:
        """Note a pose, unless a newer one is known."""
        if self.pose is not None and pose.time < self.pose.time:
            return
        self._advance(now)
        self.pose = pose
        if pose.velocity is not None:
            self._measured(pose.velocity, pose.time, 0.0)
        if self._anchor is not None:
            seconds = pose.time - self._anchor.time
            if seconds < _BASELINE:
                return
            if seconds <= _BASELINE + self._robot.pose_timeout:
                mean = turned(scale(sub(pose.position, self._anchor.position), 1 / seconds), -pose.yaw)
                self._measured(Command(mean), self._anchor.time, 2 * self._robot.pose_error / seconds)
        self._anchor = pose

    def forget_pose(self) -> None:
        self.pose = self._anchor = None

    @property
    def at_rest(self) -> bool:
        """Whether the robot stands still, and already did when its pose was taken."""
        if self.pose is None or self._envelope.speed:
            return False
        return self.pose.time >= self._moved_until + self._robot.latency

    def forecast(self, now: float) -> Forecast | None:
        """What each command would lead to. None without a fresh pose."""
        self._advance(now)
        if self.pose is None or now - self.pose.time > self._robot.pose_timeout:
            return None
        # A late base runs the same course as a prompt one whose pose is that much older.
        since = self.pose.time - self._robot.latency
        return Forecast(self._robot, self.pose, self._since(since), now - since, self._envelope)

    def _advance(self, now: float) -> None:
        if now <= self._now:
            return
        if self._envelope.speed:
            self._moved_until = now
        if self._history[-1][1] == self._envelope:
            self._history.pop()
        self._history.append((now, self._envelope))
        oldest = now - 2 * self._robot.pose_timeout - self._robot.latency - _BASELINE
        while self._history[0][0] < oldest:
            self._history.popleft()
        self._envelope = self._envelope.after(now - self._now, self._robot)
        self._now = now

    def _since(self, time: float) -> Envelope:
        """Every velocity that the base may have had from `time` on."""
        envelope = None
        for until, earlier in reversed(self._history):
            if until <= time and envelope is not None:
                break
            envelope = earlier if envelope is None else envelope.joined(earlier)
        return envelope or self._envelope

    def _measured(self, velocity: Command, since: float, noise: float) -> None:
        """Widen the envelope if the robot moved in a way that its commands do not explain."""
        robot = self._robot
        expected = self._since(since - robot.latency)
        slop = robot.drift + _TIMING_SLOP + expected.turn_rate * (self._now - since)
        if expected.miss(velocity.linear) <= noise + slop * expected.speed + 0.02 * robot.max_speed:
            return
        # A localisation jump looks like an enormous speed, which would take minutes to wear off.
        turn = math.copysign(min(abs(velocity.turn), 2 * robot.max_turn_rate), velocity.turn)
        seen = Command(capped(velocity.linear, 2 * robot.max_speed), turn)
        self._envelope = self._envelope.including(seen)
        until, latest = self._history.pop()
        self._history.append((until, latest.including(seen)))
