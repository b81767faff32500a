"""A robot's poses, checked for their frame and their clock."""

from collections.abc import Callable
from typing import Any

from rclpy.node import Node

from ...control.motion import Pose
from ...errors import InputError
from ...fleet import Fleet, Robot
from ..runtime.clock import NodeClock
from .sources import AmclSource, OdometrySource, PoseSource, TopicSource


class PoseInput:
    """Subscribes to a robot's poses. A usable one goes to `on_pose`, and an error text to `on_flaw`."""

    def __init__(
        self,
        node: Node,
        clock: NodeClock,
        robot: Robot,
        fleet: Fleet,
        on_pose: Callable[[Pose], None],
        on_flaw: Callable[[str], None] = lambda _: None,
        namespace: str = "",
    ) -> None:
        self._clock, self._robot = clock, robot
        self._on_pose, self._on_error = on_pose, on_flaw
        self.unstamped = False
        """Whether a pose had no stamp, and so was dated by its arrival although `pose_time` is stamp."""
        self._source = source = _source_for(node, robot, fleet, namespace)
        self.subscription = node.create_subscription(
            source.message_type, source.topic, self._hear, source.qos
        )
        if robot.pose_source != "topic":
            wanted = f"transform from {robot.frame_prefix}{robot.odom_frame}"
            wanted = wanted if robot.pose_source.startswith("tf") else "odometry"
            on_flaw(f"no {wanted} has arrived on {self.subscription.topic_name}")

    @property
    def odometry(self) -> Pose | None:
        """The last pose in TF's odometry frame, if poses come from TF."""
        return getattr(self._source, "odometry", None)

    def _hear(self, message: Any) -> None:
        try:
            found = self._source.read(message)
            if found is None:
                return
            pose, stamp = found
            pose = pose._replace(time=self._clock.now() - self._age(stamp))
        except InputError as error:
            self._on_error(f"its pose is unusable: {error}")
        else:
            self._on_pose(pose)

    def _age(self, stamp: Any) -> float:
        robot = self._robot
        if robot.pose_time == "arrival":
            return 0.0
        if not (stamp.sec or stamp.nanosec):
            self.unstamped = True
            return 0.0
        age = self._clock.age(stamp)
        if -robot.reaction_time <= age <= robot.pose_timeout:
            return max(0.0, age)
        raise InputError(
            f"the stamp is {abs(age):.2g} s {'behind' if age > 0 else 'ahead of'} this node's clock; "
            f"synchronise the clocks, check use_sim_time (it is {str(self._clock.simulated).lower()}), "
            "or set pose_time to arrival"
        )


def _source_for(node: Node, robot: Robot, fleet: Fleet, namespace: str) -> PoseSource:
    if robot.pose_source == "topic":
        return TopicSource(robot, fleet.settings, namespace)
    if robot.pose_source == "odometry":
        return OdometrySource(robot, fleet, namespace)
    if robot.pose_source == "amcl":
        return AmclSource(node, robot, fleet.settings, namespace)
    try:
        from .tf_source import TfSource
    except ImportError as error:
        raise InputError(
            f"the pose_source of {robot.name} is {robot.pose_source}, which needs tf2_ros ({error}); "
            "install it, or set pose_source to amcl"
        ) from None
    return TfSource(node, robot, fleet.settings, namespace)
