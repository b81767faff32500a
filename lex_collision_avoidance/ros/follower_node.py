"""The built-in path follower of one robot. Its commands go through the guard like any controller's."""

from contextlib import suppress
from typing import Any

from rclpy.node import Node

from .. import msg
from ..control.motion import STOP, Command
from ..coordination.onboard.follower_controller import FollowerController
from ..errors import InputError
from . import topics
from .conversions.geometry import COMMAND_TYPES, to_twist
from .conversions.protocol import from_directive
from .poses.pose_input import PoseInput
from .runtime.clock import NodeClock
from .runtime.parameters import robot_parameters
from .runtime.runner import run

_LAST_ZEROS = 3  # After this many zero commands it stops publishing, so other controllers can drive.


class FollowerNode(Node):
    def __init__(self, **options: Any) -> None:
        super().__init__("follower", **options)
        robot, fleet, _ = robot_parameters(self)
        self._robot, self._time, self._controller = (
            robot,
            NodeClock(self),
            FollowerController(robot, fleet.settings.dimensions),
        )
        self._output = self.create_publisher(
            COMMAND_TYPES[robot.input_type], robot.input_topic, topics.COMMANDS
        )
        self._zeros = _LAST_ZEROS
        PoseInput(self, self._time, robot, fleet, self._controller.on_pose)
        self.create_subscription(msg.Directive, topics.DIRECTIVE, self._on_directive, topics.NEWEST)
        self._time.every(
            robot.reaction_time / 2, lambda: self._send(self._controller.command(self._time.now()))
        )

    def sign_off(self) -> None:
        self._send(STOP)

    def _on_directive(self, message: Any) -> None:
        with suppress(InputError):  # The guard hears the same message, and logs it.
            self._controller.on_directive(from_directive(message))

    def _send(self, command: Command) -> None:
        self._zeros = self._zeros + 1 if command == STOP else 0
        if self._zeros <= _LAST_ZEROS:
            robot = self._robot
            self._output.publish(to_twist(command, robot.input_type, self._time.stamp(), robot.base_frame))


def main() -> None:
    run(FollowerNode)
