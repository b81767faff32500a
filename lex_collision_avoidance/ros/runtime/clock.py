"""The time that the state machines run on: it never steps back, whatever ROS time does."""

import math
import time
from collections.abc import Callable
from typing import Any

from builtin_interfaces.msg import Time
from rcl_interfaces.msg import SetParametersResult
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.timer import Timer

from .rclpy_internals import filter_clock_messages

# A step back of more than this many seconds is a reset. Smaller ones come from several bridges of /clock.
_RESET = 0.5
_FROZEN = 0.5  # Simulated time counts as paused after this many seconds of real time without a tick.
_CONFLICT_WINDOW = 2.0  # Two resets within this many seconds of real time mean that two clocks disagree.
_START_UP = 60.0  # A simulator may take this many seconds of real time to load its world and its robots.


class NodeClock:
    """The computer's monotonic clock; or, with use_sim_time, /clock with its steps back taken out."""

    def __init__(self, node: Node) -> None:
        self._node, self._ros = node, node.get_clock()
        self.simulated: bool = node.get_parameter("use_sim_time").value
        self.resets = 0
        """How often simulated time has started over."""
        self._elapsed = self._highest = 0.0
        self._began = self._ticked = time.monotonic()
        self._last_resets = (-math.inf, -math.inf)
        node.add_on_set_parameters_callback(self._keep_source)
        filter_clock_messages(node, _is_valid_time)

    def now(self) -> float:
        if not self.simulated:
            return time.monotonic()
        raw = self._ros.now().nanoseconds * 1e-9
        if raw < self._highest - _RESET:
            self._highest, self.resets = raw, self.resets + 1
            self._last_resets = (self._last_resets[1], time.monotonic())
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

    def error(self) -> str:
        """What is wrong with the clock, if anything."""
        self.now()
        if self._keeps_jumping():
            return "simulated time keeps jumping back; leave /clock to one publisher"
        if self.simulated and time.monotonic() - self._ticked > _FROZEN:
            return "use_sim_time is true, but /clock is paused or not published"
        return ""

    @property
    def starting(self) -> bool:
        """Whether a simulator may still be loading. Its clock then starts late, and halts now and then."""
        return self.simulated and time.monotonic() - self._began < _START_UP and not self._keeps_jumping()

    def every(self, seconds: float, callback: Callable[[], None], real_time: bool = False) -> Timer:
        """A timer on this clock. One in `real_time` goes on while simulated time stands still."""
        clock = self._ros if self.simulated and not real_time else Clock(clock_type=ClockType.STEADY_TIME)
        return self._node.create_timer(seconds, callback, clock=clock)

    def _keeps_jumping(self) -> bool:
        return time.monotonic() - self._last_resets[0] < _CONFLICT_WINDOW

    def _keep_source(self, parameters: list[Any]) -> SetParametersResult:
        if any(
            parameter.name == "use_sim_time" and parameter.value != self.simulated for parameter in parameters
        ):
            return SetParametersResult(successful=False, reason="restart the node to change use_sim_time")
        return SetParametersResult(successful=True)


def _is_valid_time(message: Any) -> bool:
    """A negative or overflowing time on /clock makes rclpy raise, which would end the node."""
    return bool(message.clock.sec >= 0 and message.clock.nanosec < 1e9)
