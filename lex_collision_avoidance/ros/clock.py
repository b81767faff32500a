"""The time that the state machines run on: it never steps back, whatever ROS time does."""

import time
from collections.abc import Callable

from builtin_interfaces.msg import Time
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.timer import Timer

_RESET = 0.5  # seconds; a smaller step back is several bridges publishing /clock
_FROZEN = 0.5  # seconds of real time without a tick of simulated time


class NodeClock:
    """The computer's monotonic clock; or, with use_sim_time, /clock with its steps back taken out."""

    def __init__(self, node: Node) -> None:
        self._node, self._ros = node, node.get_clock()
        self.simulated: bool = node.get_parameter("use_sim_time").value
        self.resets = 0
        """How often simulated time has started over."""
        self._elapsed = self._highest = 0.0
        self._ticked = time.monotonic()

    def now(self) -> float:
        if not self.simulated:
            return time.monotonic()
        raw = self._ros.now().nanoseconds * 1e-9
        if raw < self._highest - _RESET:
            self._highest, self.resets = raw, self.resets + 1
        elif raw > self._highest:
            self._elapsed += raw - self._highest if self._highest else 0.0
            self._highest, self._ticked = raw, time.monotonic()
        return self._elapsed

    def stamp(self) -> Time:
        """ROS time now, for outgoing messages."""
        return self._ros.now().to_msg()

    def age(self, stamp: Time) -> float:
        """Seconds since `stamp`, in ROS time."""
        return float(self._ros.now().nanoseconds - stamp.sec * 1_000_000_000 - stamp.nanosec) * 1e-9

    def problem(self) -> str:
        """What is wrong with the clock, if anything."""
        self.now()
        if self.simulated and time.monotonic() - self._ticked > _FROZEN:
            return "use_sim_time is true, but /clock is paused or not published"
        return ""

    def every(self, seconds: float, callback: Callable[[], None], real_time: bool = False) -> Timer:
        """A timer on this clock. One in `real_time` goes on while simulated time stands still."""
        clock = self._ros if self.simulated and not real_time else Clock(clock_type=ClockType.STEADY_TIME)
        return self._node.create_timer(seconds, callback, clock=clock)
