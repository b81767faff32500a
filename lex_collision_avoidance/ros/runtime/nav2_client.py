"""Keeps Nav2's controller server on one leg at a time. Importing this needs nav2_msgs."""

from collections.abc import Callable
from functools import partial
from typing import Any

from action_msgs.msg import GoalStatus
from geometry_msgs.msg import PoseStamped
from nav2_msgs.action import FollowPath
from rclpy.action import ActionClient
from rclpy.node import Node

from ...control.legs import Leg, in_odometry
from ...control.motion import Pose
from ..conversions.geometry import to_point, to_quaternion
from .clock import NodeClock
from .options import Nav2Options

ACTION = "follow_path"
_BLOCKED = "its way is blocked, perhaps by an obstacle that the map lacks"
_ERRORS = {
    101: "it has no such controller; check controller_id",
    102: "it cannot find the robot in TF",
    103: "it finds the path invalid",
    104: _BLOCKED,
    105: "the robot does not move",
    106: _BLOCKED,
    107: "its costmap is out of date",
}


class Nav2Client:
    """`on_result` gets each leg that Nav2 is done with, and the error to report if the robot is stuck."""

    def __init__(
        self,
        node: Node,
        clock: NodeClock,
        frame: str,
        options: Nav2Options,
        on_result: Callable[[Leg, str], None],
    ) -> None:
        self._clock, self._frame, self._options, self._on_result = clock, frame, options, on_result
        self._client = ActionClient(node, FollowPath, ACTION)
        self._name = f"{node.get_namespace().rstrip('/')}/{ACTION}"
        self._leg: Leg | None = None
        self._handle: Any = None
        self._fix: tuple[str, Pose, Pose] | None = None

    @property
    def ready(self) -> bool:
        return bool(self._client.server_is_ready())

    def locate(self, pose: Pose, odometry: Pose, odom_frame: str) -> None:
        """Note one pose in both frames, so that local legs go out in the odometry's.

        A localiser stamps map -> odom ahead of time. Nav2 thus sees a jump up to a second after the guard
        does, and would meanwhile drive to a turn, or steer across a departure.
        """
        self._fix = odom_frame, pose, odometry

    def follow(self, leg: Leg | None) -> None:
        """Put Nav2 on this leg unless it is already. None stops it."""
        if leg is not None and not self.ready:
            self._leg = self._handle = None
            self._on_result(leg, f"nothing serves {self._name}; start its controller_server")
        elif leg is not self._leg:
            self._leg = leg
            if leg is None:
                self._cancel()
            else:  # A new goal takes over from the one before without a stop.
                self._client.send_goal_async(self._goal(leg)).add_done_callback(partial(self._on_answer, leg))

    def _cancel(self) -> None:
        if self._handle is not None:
            self._handle.cancel_goal_async()
            self._handle = None

    def _on_answer(self, leg: Leg, future: Any) -> None:
        handle = future.result()
        if not handle.accepted:
            self._on_result(leg, f"{self._name} refuses the path; activate its controller_server")
            return
        self._handle = handle
        handle.get_result_async().add_done_callback(partial(self._on_end, leg, handle))
        if self._leg is None:
            self._cancel()

    def _on_end(self, leg: Leg, handle: Any, future: Any) -> None:
        if handle is self._handle:
            self._handle = None
        answer = future.result()
        if answer.status == GoalStatus.STATUS_SUCCEEDED:
            self._on_result(leg, "it stops short and reports success; lower its goal checker's tolerances")
        else:
            code = getattr(answer.result, "error_code", 0)  # Humble gives none.
            self._on_result(leg, _ERRORS.get(code, "it aborted; the log of its controller_server says why"))

    def _goal(self, leg: Leg) -> Any:
        options = self._options
        goal = FollowPath.Goal(controller_id=options.controller_id, goal_checker_id=options.goal_checker_id)
        frame = self._frame
        if leg.local and self._fix:
            frame, leg = self._fix[0], in_odometry(leg, *self._fix[1:])
        goal.path.header.frame_id, goal.path.header.stamp = frame, self._clock.stamp()
        for position, yaw in leg.waypoints:
            # With no stamp, Nav2 places the end of the path by the newest map -> odom.
            pose = PoseStamped()
            pose.header.frame_id, pose.pose.position = frame, to_point(position)
            pose.pose.orientation = to_quaternion(yaw)
            goal.path.poses.append(pose)
        return goal
