"""The node of `lexca calibrate`. It commands one base directly, and only while nothing else does."""

import os
from typing import Any

from nav_msgs.msg import Odometry
from rclpy.node import Node

from ...calibration.procedure import Procedure
from ...control.motion import STOP, Command
from ...errors import InputError
from ...fleet import Fleet
from .. import topics
from ..conversions.geometry import COMMAND_TYPES, from_pose, to_twist
from ..poses.pose_input import PoseInput
from ..runtime import wiring
from ..runtime.clock import NodeClock

_PERIOD = 0.02  # This many seconds pass between two commands.
_CHECK_PERIOD = 0.1  # This many seconds of real time pass between two checks of the wiring and the clock.
_DISCOVERY_CHECKS = 20  # After this many checks, it trusts that it is alone on the base's topic.
_PATIENCE_CHECKS = 100  # After this many checks, it gives up on finding the base.


class CalibrationNode(Node):
    """Runs a procedure. Spin it until that is `done`.

    Its publisher is made only once discovery has shown no other, since a second publisher on a guard's
    output would hold the whole fleet.
    """

    def __init__(self, fleet: Fleet, procedure: Procedure, **options: Any) -> None:
        super().__init__(f"lexca_calibrate_{os.getpid()}", start_parameter_services=False, **options)
        self._procedure, self._time = procedure, NodeClock(self)
        self._robot = robot = procedure.robot
        self._topic = topics.under(robot.name, robot.output_topic)
        self._output: Any = None
        self._checks = 0
        poses = PoseInput(self, self._time, robot, fleet, procedure.on_pose, self._on_bad_pose, robot.name)
        self._poses = poses.subscription
        if robot.pose_source == "topic":  # The other sources say what they wait for themselves.
            procedure.no_pose = f"no pose has arrived on {self._poses.topic_name}"
        # The delay of a pose that is dated by its arrival belongs in latency, and odometry cannot show it.
        if robot.pose_time == "stamp" or robot.pose_source != "topic":
            topic = topics.under(robot.name, robot.odom_topic)
            self.create_subscription(Odometry, topic, self._on_odometry, topics.NEWEST)
        self._time.every(_PERIOD, self._step)
        self._time.every(_CHECK_PERIOD, self._check, real_time=True)

    def sign_off(self) -> None:
        """Leave the base at zero. Some bases keep their last command for ever."""
        for _ in range(3 if self._output else 0):
            self._send(STOP)

    def _send(self, command: Command) -> None:
        robot = self._robot
        self._output.publish(to_twist(command, robot.output_type, self._time.stamp(), robot.base_frame))

    def _step(self) -> None:
        if self._output:
            self._send(self._procedure.step(self._time.now()))

    def _on_bad_pose(self, reason: str) -> None:
        """The procedure stops by itself once the last good pose is too old."""
        self._procedure.no_pose = reason

    def _on_odometry(self, message: Any) -> None:
        robot = self._robot
        age = self._time.age(message.header.stamp) if robot.pose_time == "stamp" else 0.0
        try:
            pose = from_pose(message, self._time.now() - max(0.0, age))
        except InputError:
            return
        if -robot.reaction_time <= age <= robot.pose_timeout:
            self._procedure.on_odometry(pose)

    def _check(self) -> None:
        self._checks += 1
        if error := self._wiring_error():
            self._procedure.abort(error)
            self._step()  # The main timer stands still when simulated time does.
        elif not self._output and self._checks >= _DISCOVERY_CHECKS and self._has_base():
            kind = COMMAND_TYPES[self._robot.output_type]
            self._output = self.create_publisher(kind, self._topic, topics.COMMANDS)

    def _has_base(self) -> bool:
        return bool(wiring.subscribers(self, self.resolve_topic_name(self._topic)))

    def _wiring_error(self) -> str:
        topic = self.resolve_topic_name(self._topic)
        if self._output:
            others = wiring.other_publishers(self, self._output)
        else:
            others = ", ".join(sorted(map(wiring.node_name, wiring.publishers(self, topic))))
        guard_input = self.resolve_topic_name(topics.under(self._robot.name, self._robot.input_topic))
        if not others and (bypasses := wiring.bypasses(self, topic, guard_input)):
            others, topic = bypasses[0]
        if others:
            return f"{others} publishes on {topic}; stop the guard and anything else that commands the base"
        if self._checks > _PATIENCE_CHECKS and not self._has_base():
            return f"no base listens on {topic}; check output_topic, --namespace and ROS_DOMAIN_ID"
        if not self._output:
            return ""
        return (
            self._time.error()
            or ("simulated time on /clock started over" if self._time.resets else "")
            or wiring.unreached_subscriber(self, self._output, "change output_type")
            or wiring.unheard_publisher(self, self._poses, "change pose_type")
        )
