"""Poses from TF. Importing this needs tf2_ros."""

from typing import Any

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.time import Time
from tf2_msgs.msg import TFMessage
from tf2_ros import Buffer, TransformException

from ...control.dead_reckoning import OdometryMonitor
from ...control.motion import Pose
from ...errors import InputError
from ...fleet import Robot, Settings
from .. import topics
from ..conversions.geometry import from_point, yaw_of
from .sources import seconds

_STATIC = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
_RESTART = 0.5  # If the odometry's stamps step back by more seconds than this, its clock has started over.


class TfSource:
    """The newest odom -> base, placed by the newest map -> odom.

    A localiser stamps map -> odom ahead of time and repeats it, so only the odometry link says how
    old a pose is. tf2_ros's own listener is of no use here: it hears /tf whatever the namespace.

    Attributes:
        odometry: The odom -> base of the last pose that was read.
    """

    message_type = TFMessage
    qos = QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT)

    def __init__(self, node: Node, robot: Robot, settings: Settings, namespace: str) -> None:
        self.topic = "/tf" if robot.frame_prefix else topics.under(namespace, "tf")
        self._map = settings.frame
        self._odom, self._base = robot.frame_prefix + robot.odom_frame, robot.frame_prefix + robot.base_frame
        self._buffer, self._monitor = Buffer(), OdometryMonitor(robot)
        self.odometry: Pose | None = None
        self._odometry_time = self._fix_time = 0.0
        node.create_subscription(TFMessage, f"{self.topic}_static", self._on_static, _STATIC)

    def read(self, message: Any) -> tuple[Pose, Any] | None:
        heard = [link for link in message.transforms if link.header.frame_id.lstrip("/") == self._odom]
        if any(seconds(link.header.stamp) < self._odometry_time - _RESTART for link in heard):
            self._buffer.clear()  # It would go on giving the transforms from before as the newest.
            self._odometry_time = 0.0
        for transform in message.transforms:
            self._buffer.set_transform(transform, self.topic)
        return self._look_up() if heard else None

    def _on_static(self, message: Any) -> None:
        for transform in message.transforms:
            self._buffer.set_transform_static(transform, self.topic)

    def _look_up(self) -> tuple[Pose, Any] | None:
        link = self._newest(self._odom, self._base, "check odom_frame and base_frame")
        odometry = _pose_in(link)
        if not odometry.time:
            raise InputError(f"{self._odom} -> {self._base} is static or has no stamp, so its age is unknown")
        if odometry.time == self._odometry_time:
            return None
        self._odometry_time = odometry.time
        self._monitor.on_odometry(odometry)
        fix = self._newest(self._map, self._odom, "give its localiser an initial pose, or check frame")
        fix_time = seconds(fix.header.stamp)
        if fix_time and fix_time != self._fix_time:  # A static link has no stamp, and never expires.
            self._fix_time = fix_time
            self._monitor.on_fix(odometry)
        self._monitor.check(f"it needs a new {self._map} -> {self._odom}")
        whole = self._buffer.lookup_transform_full(self._map, Time(), self._base, Time(), self._odom)
        self.odometry = odometry
        return _pose_in(whole), link.header.stamp

    def _newest(self, parent: str, child: str, advice: str) -> Any:
        try:
            return self._buffer.lookup_transform(parent, child, Time())
        except TransformException:
            raise InputError(f"TF has no {parent} -> {child}; {advice}") from None


def _pose_in(message: Any) -> Pose:
    transform = message.transform
    return Pose(from_point(transform.translation), yaw_of(transform.rotation), seconds(message.header.stamp))
