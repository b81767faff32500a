"""The places that a pose can come from, other than TF."""

import time
from typing import Any, Protocol

from geometry_msgs.msg import PoseWithCovarianceStamped
from nav_msgs.msg import Odometry
from rclpy.node import Node
from std_srvs.srv import Empty

from ...control.dead_reckoning import DeadReckoner
from ...control.motion import Pose
from ...errors import InputError
from ...fleet import Fleet, Robot, Settings
from .. import topics
from ..conversions.geometry import POSE_TYPES, check_frame, from_pose

_NOMOTION_UPDATE = "request_nomotion_update"
_ASKING_PAUSE = 2.0  # At least this many seconds pass between two requests to AMCL.


class PoseSource(Protocol):
    """Reads poses from the messages on one topic, whose stamps say how old the poses are."""

    message_type: Any
    topic: str
    qos: Any

    def read(self, message: Any) -> tuple[Pose, Any] | None:
        """The pose in the fleet's frame and its stamp, if the message brings one. May raise InputError."""


def seconds(stamp: Any) -> float:
    return float(stamp.sec + stamp.nanosec * 1e-9)


def _stamped(message: Any) -> Pose:
    return from_pose(message, seconds(message.header.stamp))


class TopicSource:
    """Poses that are in the fleet's frame already."""

    qos = topics.NEWEST

    def __init__(self, robot: Robot, settings: Settings, namespace: str) -> None:
        self.message_type, self.topic = POSE_TYPES[robot.pose_type], topics.under(namespace, robot.pose_topic)
        self._settings = settings

    def read(self, message: Any) -> tuple[Pose, Any]:
        check_frame(message.header.frame_id, self._settings)
        return _stamped(message), message.header.stamp


class OdometrySource:
    """Odometry that reads zero at the start which the fleet file states."""

    message_type, qos = Odometry, topics.NEWEST

    def __init__(self, robot: Robot, fleet: Fleet, namespace: str) -> None:
        self.topic = topics.under(namespace, robot.odom_topic)
        self._reckoner = DeadReckoner(robot, stated_start(fleet, robot.name))

    def read(self, message: Any) -> tuple[Pose, Any]:
        return self._reckoner.locate(_stamped(message)), message.header.stamp


class AmclSource:
    """AMCL's last pose, carried on by odometry. AMCL itself is silent while its robot is parked."""

    message_type, qos = Odometry, topics.NEWEST

    def __init__(self, node: Node, robot: Robot, settings: Settings, namespace: str) -> None:
        self.topic = topics.under(namespace, robot.odom_topic)
        self._settings, self._reckoner, self._error = settings, DeadReckoner(robot), ""
        topic = topics.under(namespace, robot.amcl_topic)
        # This is not latched, because an old pose is of no use without the odometry of its moment.
        node.create_subscription(PoseWithCovarianceStamped, topic, self._on_fix, topics.RELIABLE)
        self._amcl = node.create_client(Empty, "".join((*topic.rpartition("/")[:2], _NOMOTION_UPDATE)))
        self._request: Any = None
        self._asked = time.monotonic() - _ASKING_PAUSE

    def read(self, message: Any) -> tuple[Pose, Any]:
        odometry = _stamped(message)
        try:
            pose = self._reckoner.locate(odometry)
        except InputError:
            self._ask()
            if not self._error:
                raise
        if self._error:
            raise InputError(self._error)
        return pose, message.header.stamp

    def _on_fix(self, message: Any) -> None:
        try:
            check_frame(message.header.frame_id, self._settings)
            self._reckoner.on_fix(_stamped(message))
            self._error = ""
        except InputError as error:
            self._error = f"from its localiser, {error}"

    def _ask(self) -> None:
        """Ask AMCL for a pose. Unasked, it publishes only after a move, and the robot waits for a pose."""
        if time.monotonic() - self._asked >= _ASKING_PAUSE and self._amcl.service_is_ready():
            if self._request is not None and not self._request.done():
                self._amcl.remove_pending_request(self._request)
            self._request, self._asked = self._amcl.call_async(Empty.Request()), time.monotonic()


def stated_start(fleet: Fleet, name: str) -> Pose:
    """Where a robot's odometry reads zero. It is never guessed, not even the yaw."""
    if name not in fleet.starts or name not in fleet.yaws:
        raise InputError(
            f"the pose_source of {name} is odometry, so {fleet.source} must "
            "give its `start` and its `yaw`: the pose at which its odometry reads zero"
        )
    if doubt := fleet.doubt_of_yaw(name):
        raise InputError(f"{fleet.source}: {doubt}")
    return Pose(fleet.starts[name], fleet.yaws[name], 0.0)
