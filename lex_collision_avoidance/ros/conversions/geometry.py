"""Points, poses and commands, to and from the standard messages."""

import math
from contextlib import suppress
from typing import Any

from builtin_interfaces.msg import Time
from geometry_msgs.msg import (
    Point,
    PoseArray,
    PoseStamped,
    PoseWithCovarianceStamped,
    Quaternion,
    Twist,
    TwistStamped,
)
from nav_msgs.msg import Odometry

from ...control.motion import Command, Pose
from ...errors import InputError
from ...fleet import Settings
from ...fleet.limits import MAX_GOALS, in_range
from ...sets.vectors import Vec

POSE_TYPES = {"pose": PoseStamped, "pose_with_covariance": PoseWithCovarianceStamped, "odometry": Odometry}
COMMAND_TYPES = {"twist": Twist, "twist_stamped": TwistStamped}


def to_point(point: Vec) -> Point:
    return Point(x=float(point[0]), y=float(point[1]), z=float(point[2]))


def from_point(message: Point) -> Vec:
    point = (message.x, message.y, message.z)
    if not in_range(point):
        raise InputError(f"the point {point} is not finite, or absurdly far away")
    return point


def to_twist(command: Command, kind: str, stamp: Time | None, frame: str) -> Any:
    """A Twist, or for the kind twist_stamped a TwistStamped."""
    message = COMMAND_TYPES[kind]()
    twist = message
    if kind == "twist_stamped":
        message.header.stamp, message.header.frame_id, twist = stamp, frame, message.twist
    twist.linear.x, twist.linear.y, twist.linear.z = map(float, command.linear)
    twist.angular.z = float(command.turn)
    return message


def from_twist(message: Any) -> Command:
    """The command in a Twist, or in anything with a `twist` field."""
    twist = getattr(message, "twist", message)
    linear, angular = twist.linear, twist.angular
    # Roll and pitch rates are ignored, but a controller that sends NaN in them is broken.
    return Command((linear.x, linear.y, linear.z), angular.z + 0.0 * angular.x + 0.0 * angular.y)


def to_pose(pose: Pose, kind: str, stamp: Time, frame: str) -> Any:
    message = POSE_TYPES[kind]()
    message.header.stamp, message.header.frame_id = stamp, frame
    inner = message.pose if kind == "pose" else message.pose.pose
    inner.position.x, inner.position.y, inner.position.z = pose.position
    inner.orientation = to_quaternion(pose.yaw)
    if kind == "odometry" and pose.velocity:
        message.twist.twist = to_twist(pose.velocity, "twist", None, "")
    return message


def from_pose(message: Any, time: float) -> Pose:
    """The pose in any of POSE_TYPES."""
    inner = getattr(message.pose, "pose", message.pose)
    velocity = from_twist(message.twist) if isinstance(message, Odometry) else None
    return Pose(from_point(inner.position), yaw_of(inner.orientation), time, velocity)


def to_quaternion(yaw: float) -> Quaternion:
    return Quaternion(z=math.sin(yaw / 2), w=math.cos(yaw / 2))


def yaw_of(q: Any) -> float:
    """The heading of a quaternion of any length."""
    sin, cos = 2 * (q.w * q.z + q.x * q.y), q.w * q.w + q.x * q.x - q.y * q.y - q.z * q.z
    if not 1e-9 < math.hypot(sin, cos) < math.inf:
        raise InputError("the orientation gives no heading")
    return math.atan2(sin, cos)


def check_frame(frame: str, settings: Settings) -> None:
    if frame.lstrip("/") != settings.frame:
        raise InputError(
            f"the frame is {frame[:80]!r}, not {settings.frame!r}; transform it, or set frame for all"
        )


def from_goals(message: PoseArray, settings: Settings) -> list[Vec]:
    """The goals of a mission. An empty frame means the fleet's."""
    check_frame(message.header.frame_id or settings.frame, settings)
    if len(message.poses) > MAX_GOALS:
        raise InputError(f"{len(message.poses)} goals are more than the limit of {MAX_GOALS}")
    goals = []
    for index, pose in enumerate(message.poses):
        try:
            x, y, z = from_point(pose.position)
        except InputError as error:
            raise InputError(f"goal {index}: {error}") from None
        if settings.dimensions == 2 and abs(z) > 0.5:
            raise InputError(
                f"goal {index} is at a height of {z:g} m; for robots that fly, set dimensions to 3"
            )
        goals.append((x, y, z if settings.dimensions == 3 else 0.0))
    return goals


def headings_of(message: PoseArray) -> dict[int, float]:
    """The yaw of each goal. A quaternion of all zeros leaves the heading free."""
    headings = {}
    for index, pose in enumerate(message.poses):
        with suppress(InputError):
            headings[index] = yaw_of(pose.orientation)
    return headings
