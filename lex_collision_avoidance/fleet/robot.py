"""One robot's size, limits and wiring."""

import math
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from operator import gt, lt, ne
from typing import Any

from ..declaration import DERIVED, check_declared, declare
from ..errors import InputError

_NAME = re.compile(r"(?!.*__)[A-Za-z][A-Za-z0-9_]{0,63}", re.ASCII)
COMMAND_TYPE_NAMES = {"twist": "geometry_msgs/msg/Twist", "twist_stamped": "geometry_msgs/msg/TwistStamped"}
LESS_CONSERVATIVE: dict[str, Callable[[Any, Any], bool]] = {
    "drive": ne,
    "max_accel": gt,
    "max_turn_accel": gt,
    "drift": lt,
    "latency": lt,
    "motor_lag": lt,
    "turn_slip": lt,
}
"""For each key that a guard brakes by, a test of whether one value expects more of the base than another."""
RADIUS_PER_ERROR = 1.2
"""The least radius to advise, as a multiple of `Robot.uncertainty`.

With a smaller radius, the poses of two robots that nearly touch may not show which is on which side.
"""
LAG_RESIDUE = 0.0002
"""Metres that a base with motor lag may still creep once it counts as standing still."""
LEAST_TIME_CONSTANTS = 5.0
"""A base with motor lag gets at least this many time constants to come to rest."""


@dataclass(frozen=True, kw_only=True)
class Robot:
    """Each declared field is a key of the fleet file and a parameter of the robot's nodes."""

    name: str
    drive: str = declare(
        str,
        "A differential robot drives along its heading and turns. A holonomic one moves any way.",
        choices=("differential", "holonomic"),
    )
    radius: float = declare(
        float, "Metres from the pose to the farthest point of the body, load included.", within=(0.001, 1000)
    )
    max_speed: float = declare(float, "Metres per second. The guard enforces it.", within=(0.001, 1000))
    max_accel: float = declare(
        float,
        "Metres per second squared that the base is sure to reach when it brakes or changes speed. "
        "Too high a value voids the guarantee.",
        within=(0.001, 1000),
    )
    max_turn_rate: float = declare(
        float, "Radians per second. The guard enforces it.", 1.0, within=(0.001, 100)
    )
    max_turn_accel: float = declare(
        float,
        "Radians per second squared that the base is sure to reach. Too high a value voids the guarantee.",
        derived="max_accel / radius",
        within=(1e-6, 1e6),
        assumed=True,
    )
    max_wheel_speed: float = declare(
        float,
        "Metres per second that either wheel of a differential robot may be asked for. The guard enforces "
        "it, and keeps the arc. It needs wheel_separation. 0 means no limit. Holonomic robots have none.",
        0.0,
        within=(0, 1000),
    )
    wheel_separation: float = declare(float, "Metres between the two driven wheels.", 0.0, within=(0, 2000))
    pose_error: float = declare(
        float,
        "Metres by which a pose may be wrong. Too low a value voids the guarantee.",
        0.0,
        within=(0, 1000),
        assumed=True,
    )
    drift: float = declare(
        float,
        "Metres by which the base may stray from its commands for each metre it travels, "
        "through heading error, slip or overshoot.",
        0.1,
        within=(0, 0.5),
        assumed=True,
    )
    turn_slip: float = declare(
        float,
        "Metres by which the base may slide, in any direction, while it makes up to one full turn. "
        "Too low a value voids the guarantee.",
        0.0,
        within=(0, 1000),
        assumed=True,
    )
    reaction_time: float = declare(
        float,
        "The longest gap between two decisions of the guard, in seconds. Its timer runs at 0.6 of this.",
        0.1,
        within=(0.01, 5),
    )
    latency: float = declare(
        float,
        "Seconds from the guard's command to the wheels, plus any age of a pose that its stamp hides.",
        0.05,
        within=(0, 5),
        assumed=True,
    )
    motor_lag: float = declare(
        float,
        "The time constant, in seconds, with which the wheels trail their command once it has reached them. "
        "Too low a value voids the guarantee.",
        0.0,
        within=(0, 5),
        assumed=True,
    )
    goal_tolerance: float = declare(
        float, "Metres from its goal within which the robot has arrived.", 0.1, within=(0.005, 1000)
    )
    half_width: float = declare(
        float,
        "Half the width of the robot's corridor where there is room, in metres. "
        "Wider corridors allow sloppier controllers, and make robots wait for each other more.",
        derived="max(0.1, 2/3 radius) + 1.5 pose_error + turn_slip",
        within=(0.001, 10000),
    )
    make_way: bool = declare(bool, "Whether the fleet may send it out of another robot's way.", True)
    pose_timeout: float = declare(
        float, "The robot stops when its pose is older than this many seconds.", 0.5, within=(0.01, 60)
    )
    command_timeout: float = declare(
        float, "The robot stops when its command is older than this many seconds.", 0.5, within=(0.01, 60)
    )
    link_timeout: float = declare(
        float,
        "The robot stops after this many seconds without a directive, so a fleet-wide stop "
        "takes effect behind a dead link too.",
        3.0,
        within=(0.5, 3600),
    )
    pose_source: str = declare(
        str,
        "Where its pose comes from. topic: pose_topic. tf: the robot's own tf topics. tf_prefixed: the "
        "shared /tf, with frames such as r1/odom. amcl: amcl_topic, carried on by odom_topic. "
        "odometry: odom_topic alone, whose zero is the robot's start and yaw.",
        "topic",
        choices=("topic", "tf", "tf_prefixed", "amcl", "odometry"),
    )
    pose_topic: str = declare(str, "The topic of its pose, relative to the robot's namespace.", "pose")
    pose_type: str = declare(
        str,
        "PoseStamped, PoseWithCovarianceStamped or Odometry.",
        "pose",
        choices=("pose", "pose_with_covariance", "odometry"),
    )
    pose_time: str = declare(
        str,
        "Whether a pose dates from its stamp, or from its arrival. Use arrival when the clocks "
        "disagree, and add the pose's delay to latency.",
        "stamp",
        choices=("stamp", "arrival"),
    )
    odom_topic: str = declare(str, "The topic of its Odometry, relative to the robot's namespace.", "odom")
    amcl_topic: str = declare(str, "The topic of its localiser's PoseWithCovarianceStamped.", "amcl_pose")
    odom_frame: str = declare(str, "The frame of its odometry, without the robot's prefix.", "odom")
    blind_distance: float = declare(
        float,
        "The robot stops once odometry alone has carried it this many metres from where its localiser "
        "last placed it. pose_error must cover the drift over this distance.",
        1.0,
        within=(0.01, 1e6),
    )
    input_topic: str = declare(str, "Where controllers send commands to the guard.", "cmd_vel_in")
    input_type: str = declare(str, "The type of input_topic.", "twist", choices=tuple(COMMAND_TYPE_NAMES))
    output_topic: str = declare(str, "Where the guard sends commands to the base.", "cmd_vel")
    output_type: str = declare(str, "The type of output_topic.", "twist", choices=tuple(COMMAND_TYPE_NAMES))
    base_frame: str = declare(str, "The frame of its body: in TF, and on stamped commands.", "base_link")

    def __post_init__(self) -> None:
        check_name(self.name)
        check_declared(self)
        if self.max_turn_accel is DERIVED:
            object.__setattr__(self, "max_turn_accel", self.max_accel / self.radius)
        if self.half_width is DERIVED:
            half_width = max(0.1, self.radius * 2 / 3) + 1.5 * self.pose_error + self.turn_slip
            object.__setattr__(self, "half_width", half_width)
        if self.half_width < self._steering_room:
            raise InputError(
                f"half_width must be at least {self._steering_room:g} for a pose_error of "
                f"{self.pose_error:g}, not {self.half_width:g}"
            )
        if self.max_wheel_speed and not self.wheel_separation:
            raise InputError(
                "max_wheel_speed needs wheel_separation; set that in metres, or set max_wheel_speed to 0"
            )

    @property
    def holonomic(self) -> bool:
        return self.drive == "holonomic"

    @property
    def frame_prefix(self) -> str:
        """What its odom_frame and base_frame begin with in TF."""
        return f"{self.name}/" if self.pose_source == "tf_prefixed" else ""

    @property
    def uncertainty(self) -> float:
        """Metres from its measured position that its centre may be, now or after a turn on the spot."""
        return self.pose_error + self.turn_slip

    @property
    def size(self) -> float:
        """Metres from its measured position that the robot's body may reach."""
        return self.radius + self.uncertainty + (LAG_RESIDUE if self.motor_lag else 0.0)

    @property
    def lag_settling_time(self) -> float:
        """Seconds that motor lag adds to a stop, after which at most LAG_RESIDUE metres are left to go.

        After t seconds, at most max_speed * motor_lag * exp(-t / motor_lag) metres are left.
        """
        if not self.motor_lag:
            return 0.0
        time_constants = math.log(max(1.0, self.max_speed * self.motor_lag / LAG_RESIDUE))
        return self.motor_lag * max(LEAST_TIME_CONSTANTS, time_constants)

    @property
    def least_half_width(self) -> float:
        """The least half-width, in metres, in which the robot can still steer by its noisy pose."""
        return min(self._steering_room + self.turn_slip, self.half_width)

    @property
    def _steering_room(self) -> float:
        return 0.01 + 1.5 * self.pose_error

    @property
    def breach_depth(self) -> float:
        """How many metres outside its set a pose must be for noise and slip not to explain it."""
        return 0.01 + 2 * self.pose_error + self.turn_slip

    @property
    def arrival_radius(self) -> float:
        """Metres from its goal within which a pose must be for the robot itself to be within tolerance."""
        return max(self.goal_tolerance - self.uncertainty, self.goal_tolerance / 2)

    @property
    def accuracy(self) -> float:
        """How near its goal an arrived robot truly is, in metres. It may exceed goal_tolerance."""
        return self.arrival_radius + self.uncertainty

    @property
    def stopping_distance(self) -> float:
        """Metres that it needs to stop from full speed, with a pose that is one reaction time old."""
        blind = 2 * self.reaction_time + self.latency + self.motor_lag
        return self.max_speed * (blind + self.max_speed / (2 * self.max_accel))


def safety_distance(robots: Iterable[Robot]) -> float:
    """The paper's s, in metres. No two of these robots touch while their poses are farther apart."""
    return 2 * max(robot.size for robot in robots)


def check_name(name: str) -> None:
    """Raise InputError unless ROS takes `name` as a namespace."""
    if not _NAME.fullmatch(name):
        raise InputError(
            f"{name[:80]!r} cannot name a robot: start with a letter and use up to 64 letters, "
            "digits and single underscores"
        )
