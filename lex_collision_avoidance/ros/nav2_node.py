"""Has Nav2 drive one robot, in place of the built-in path follower. Its commands go through the guard."""

from contextlib import suppress
from typing import Any

from rclpy.node import Node
from std_msgs.msg import String

from .. import msg
from ..control.motion import Pose
from ..coordination.onboard.nav2_adapter import Nav2Adapter
from ..errors import InputError
from . import topics
from .conversions.protocol import from_directive
from .poses.pose_input import PoseInput
from .runtime.clock import NodeClock
from .runtime.diagnostics import ERROR, OK, WARN, Diagnostics
from .runtime.options import Nav2Options
from .runtime.parameters import declared, robot_parameters
from .runtime.runner import run

_CHECK_PERIOD = 0.5  # This many seconds of real time pass between two checks that Nav2 is there.


class Nav2Node(Node):
    service_period = 0.05  # Nav2's answers come through an action.

    def __init__(self, **node_options: Any) -> None:
        super().__init__("nav2_adapter", **node_options)
        robot, fleet, fleet_namespace = robot_parameters(self)
        options, clock = declared(self, Nav2Options), NodeClock(self)
        if fleet.settings.dimensions == 3:
            raise InputError("Nav2 drives on a floor; set dimensions to 2, or use the built-in path follower")
        try:
            from .runtime.nav2_client import Nav2Client
            from .runtime.nav2_health import Nav2Health
        except ImportError as error:
            raise InputError(f"the Nav2 adapter needs nav2_msgs ({error}); install Nav2") from None
        self.adapter = adapter = Nav2Adapter(robot, fleet.settings, options.patience, options.retry)
        self._time, self._nav2 = (
            clock,
            Nav2Client(self, clock, fleet.settings.frame, options, adapter.on_result),
        )
        self._health, self._was_ready = Nav2Health(self), False
        self._give_up = self.create_publisher(String, topics.GIVE_UP, topics.LATCHED)
        self._diagnostics = Diagnostics(self, fleet_namespace, robot.name)
        self._odom_frame = robot.frame_prefix + robot.odom_frame
        self._poses = PoseInput(self, clock, robot, fleet, self._on_pose)
        self.create_subscription(msg.Directive, topics.DIRECTIVE, self._on_directive, topics.NEWEST)
        clock.every(robot.reaction_time / 2, lambda: self._nav2.follow(adapter.step(clock.now())))
        clock.every(_CHECK_PERIOD, self._check, real_time=True)

    def sign_off(self) -> None:
        self._nav2.follow(None)

    def _on_pose(self, pose: Pose) -> None:
        self.adapter.on_pose(pose)
        if odometry := self._poses.odometry:
            self._nav2.locate(pose, odometry, self._odom_frame)

    def _on_directive(self, message: Any) -> None:
        with suppress(InputError):  # The guard hears the same message, and logs it.
            self.adapter.on_directive(from_directive(message), self._time.now())

    def _check(self) -> None:
        self._health.poll()
        self.adapter.obstruction = obstruction = self._health.obstruction
        ready = self._nav2.ready and self._health.active is not False
        if ready and not self._was_ready:
            self.adapter.try_again()
        self._was_ready, reason = ready, self.adapter.give_up
        self._give_up.publish(String(data=reason))
        if reason:
            self._diagnostics.publish(ERROR, reason, {})
        elif obstruction:
            self._diagnostics.publish(WARN, f"Nav2 cannot drive: {obstruction}", {})
        elif ready:
            self._diagnostics.publish(OK, "Nav2's controller_server is there", {})
        else:
            self._diagnostics.publish(WARN, "waiting for Nav2's controller_server", {})


def main() -> None:
    run(Nav2Node)
