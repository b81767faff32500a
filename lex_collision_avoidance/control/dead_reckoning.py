"""Carries a localiser's occasional fixes forward on odometry, and says when that cannot be trusted.

Times here are the stamps of the messages, on the clock of whoever sent them.
"""

import math
from bisect import bisect_left
from collections import deque

from ..errors import InputError
from ..fleet import Robot
from ..sets.vectors import Vec, add, between, sub, turned, wrapped
from .motion import Pose

_JUMP = 0.25
"""Odometry has jumped if it moves this many metres or radians more than twice the robot's limits allow."""
_HISTORY = 500
"""This many readings of odometry are kept, so that a late fix can still be placed among them."""
_LONGEST_GAP = 0.5
"""A fix is interpolated only between readings that are at most this many seconds apart."""


class OdometryMonitor:
    """Decides whether odometry can still be trusted.

    It can be only near the last fix, and only until it jumps, as it does when a base restarts.
    """

    def __init__(self, robot: Robot) -> None:
        self._robot = robot
        self._last: Pose | None = None
        self._anchor: Vec | None = None
        self._jump = ""

    def on_odometry(self, odometry: Pose) -> bool:
        """Note a reading. Returns whether it continues the one before."""
        last, self._last, robot = self._last, odometry, self._robot
        if last is None:
            return True
        seconds = max(0.0, odometry.time - last.time)
        moved, swung = math.dist(odometry.position, last.position), abs(wrapped(odometry.yaw - last.yaw))
        if max(moved - 2 * robot.max_speed * seconds, swung - 2 * robot.max_turn_rate * seconds) <= _JUMP:
            return True
        self._jump = f"its odometry jumped by {moved:.2f} m and {swung:.2f} rad"
        return False

    def on_fix(self, odometry: Pose) -> None:
        """The localiser has placed the robot while its odometry read this."""
        self._anchor, self._jump = odometry.position, ""

    def check(self, remedy: str) -> None:
        """Raise InputError, which ends with `remedy`, unless the last reading can be trusted."""
        if self._jump:
            raise InputError(f"{self._jump}; {remedy}")
        limit = self._robot.blind_distance
        if self._last and self._anchor and math.dist(self._last.position, self._anchor) > limit:
            raise InputError(f"it has gone more than blind_distance ({limit:g} m) on odometry; {remedy}")


class DeadReckoner:
    """Turns odometry into poses in the fleet's frame.

    Args:
        origin: Where the odometry's zero lies, if that is stated and no localiser runs.
    """

    def __init__(self, robot: Robot, origin: Pose | None = None) -> None:
        self._origin, self._monitor = origin, OdometryMonitor(robot)
        self._history: deque[Pose] = deque(maxlen=_HISTORY)
        self._fix: Pose | None = None
        self._remedy = (
            "put the robot on its start, then restart its base and its guard"
            if origin
            else f"it needs a new pose on {robot.amcl_topic}"
        )

    def on_fix(self, pose: Pose) -> None:
        """Note where the localiser places the robot. It counts once the odometry of that moment is known."""
        self._fix = pose

    def locate(self, odometry: Pose) -> Pose:
        """The pose at this reading.

        Raises:
            InputError: There is no fix yet, or the last one no longer holds.
        """
        history = self._history
        if not self._monitor.on_odometry(odometry) or (history and odometry.time < history[-1].time):
            history.clear()
        history.append(odometry)
        if self._fix and (then := self._odometry_at(self._fix.time)):
            yaw = wrapped(self._fix.yaw - then.yaw)
            self._origin = Pose(sub(self._fix.position, turned(then.position, yaw)), yaw, then.time)
            self._fix = None
            self._monitor.on_fix(then)
        if self._origin is None:
            raise InputError(f"it has not been localised since this node started; {self._remedy}")
        self._monitor.check(self._remedy)
        origin = self._origin
        return odometry._replace(
            position=add(origin.position, turned(odometry.position, origin.yaw)),
            yaw=wrapped(origin.yaw + odometry.yaw),
        )

    def _odometry_at(self, time: float) -> Pose | None:
        history = self._history
        if not history[0].time <= time <= history[-1].time:
            return None
        index = bisect_left(history, time, key=lambda reading: reading.time)
        after = history[index]
        if after.time == time:
            return after
        before = history[index - 1]
        if after.time - before.time > _LONGEST_GAP:
            return None
        share = (time - before.time) / (after.time - before.time)
        yaw = before.yaw + share * wrapped(after.yaw - before.yaw)
        return Pose(between(before.position, after.position, share), yaw, time)
