"""A robot's poses, checked for their frame and their clock."""

from collections.abc import Callable
from typing import Any

from rclpy.node import Node

from ..control.motion import Pose
from ..errors import InputError
from ..fleet import Robot, Settings
from . import topics
from .clock import NodeClock
from .geometry import POSE_TYPES, check_frame, from_pose


class PoseInput:
    """Subscribes to a robot's poses. Each goes to `on_pose`, or its flaw goes to `on_problem`."""

    def __init__(
        self,
        node: Node,
        clock: NodeClock,
        robot: Robot,
        settings: Settings,
        on_pose: Callable[[Pose], None],
        on_problem: Callable[[str], None] = lambda _: None,
        namespace: str = "",
    ) -> None:
        self._clock, self._robot, self._settings = clock, robot, settings
        self._on_pose, self._on_problem = on_pose, on_problem
        topic = topics.under(namespace, robot.pose_topic)
        self.subscription = node.create_subscription(
            POSE_TYPES[robot.pose_type], topic, self._hear, topics.NEWEST
        )

    def _hear(self, message: Any) -> None:
        try:
            check_frame(message.header.frame_id, self._settings)
            pose = from_pose(message, self._clock.now() - self._age(message.header.stamp))
        except InputError as error:
            self._on_problem(f"its pose is unusable: {error}")
        else:
            self._on_pose(pose)

    def _age(self, stamp: Any) -> float:
        robot = self._robot
        if robot.pose_time == "arrival" or not (stamp.sec or stamp.nanosec):
            return 0.0
        age = self._clock.age(stamp)
        if -robot.reaction_time <= age <= robot.pose_timeout:
            return max(0.0, age)
        raise InputError(
            f"the stamp is {abs(age):.2g} s {'behind' if age > 0 else 'ahead of'} this node's clock; "
            f"synchronise the clocks, check use_sim_time (it is {str(self._clock.simulated).lower()}), "
            "or set pose_time to arrival"
        )
