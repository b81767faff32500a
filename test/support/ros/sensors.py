"""Makes the bases of a `LiveFleet` report as real ones do: odometry, AMCL, TF and a laser."""

import cmath
import math
from functools import partial

from geometry_msgs.msg import PoseWithCovarianceStamped, TransformStamped
from nav_msgs.msg import Odometry
from std_srvs.srv import Empty

from lex_collision_avoidance.control.motion import Pose
from lex_collision_avoidance.ros import topics
from lex_collision_avoidance.ros.conversions.geometry import to_pose
from lex_collision_avoidance.sets.vectors import add, sub
from support.ros.fleet import stamp_of


def transform(parent, child, pose):
    message = TransformStamped(child_frame_id=child)
    message.header.frame_id, message.header.stamp = parent, stamp_of(pose.time)
    shift, rotation = message.transform.translation, message.transform.rotation
    shift.x, shift.y, shift.z = pose.position
    rotation.z, rotation.w = math.sin(pose.yaw / 2), math.cos(pose.yaw / 2)
    return message


class Base:
    """Odometry from where the robot starts, in place of its true pose. Clear `alive` to silence it."""

    def __init__(self, fleet, name):
        self.world, self.name, self.body, self.alive = fleet.world, name, fleet.bodies[name], True
        self.world.blind.add(name)
        self.restart()
        self._odometry = self.world.create_publisher(Odometry, f"{name}/odom", topics.RELIABLE)
        self.world.on_tick.append(self._tick)

    def restart(self):
        """Make the odometry read zero here."""
        self.origin = self.body.pose(0.0)

    def reading(self):
        (x, y, _), (x0, y0, _) = self.body.position, self.origin.position
        point = complex(x - x0, y - y0) * cmath.exp(-1j * self.origin.yaw)
        yaw = self.body.yaw - self.origin.yaw
        return Pose((point.real, point.imag, 0.0), yaw, self.world.time, self.body.twist)

    def _tick(self):
        if self.alive:
            self._odometry.publish(to_pose(self.reading(), "odometry", stamp_of(self.world.time), "odom"))


class Amcl:
    """Speaks once at its start, after every 0.25 m, and when asked to."""

    def __init__(self, base):
        self.base, self.frame, self.alive, self.fixes = base, "map", True, 0
        self._last, world = None, base.world
        self._poses = world.create_publisher(
            PoseWithCovarianceStamped, f"{base.name}/amcl_pose", topics.LATCHED
        )
        world.create_service(Empty, f"{base.name}/request_nomotion_update", self._on_request)
        world.on_tick.append(self._tick)

    def _on_request(self, _, response):
        self._last = None
        return response

    def _tick(self):
        body, stamp = self.base.body, stamp_of(self.base.world.time)
        if self.alive and (self._last is None or math.dist(self._last, body.position) > 0.25):
            self._last, self.fixes = body.position, self.fixes + 1
            self._poses.publish(to_pose(body.pose(0.0), "pose_with_covariance", stamp, self.frame))


class Tree:
    """map -> odom a second ahead, as from AMCL; odom -> base_footprint; and a static base_link above it.

    If it is `noisy`, map -> odom carries the body's pose error, and jumps as that does.
    """

    def __init__(self, base, localised=True, noisy=False):
        from tf2_msgs.msg import TFMessage

        self.base, self.localised, self.noisy, self._message = base, localised, noisy, TFMessage
        self.prefix = prefix = base.body.robot.frame_prefix
        topic, create = (
            "/tf" if prefix else f"{base.name}/tf",
            partial(base.world.create_publisher, TFMessage),
        )
        self._moving, self._static = create(topic, topics.RELIABLE), create(f"{topic}_static", topics.LATCHED)
        above = transform(f"{prefix}base_footprint", f"{prefix}base_link", Pose((0.0, 0.0, 0.01), 0.0, 0.0))
        self._static.publish(TFMessage(transforms=[above]))
        base.world.on_tick.append(self._tick)

    def _tick(self):
        base, odom = self.base, f"{self.prefix}odom"
        if self.localised:
            error = sub(base.body.pose(0.0).position, base.body.position)
            place = add(base.origin.position, error) if self.noisy else base.origin.position
            self._send(transform("map", odom, Pose(place, base.origin.yaw, base.world.time + 1.0)))
        if base.alive:
            self._send(transform(odom, f"{self.prefix}base_footprint", base.reading()))

    def _send(self, link):
        self._moving.publish(self._message(transforms=[link]))


class Laser:
    """Sees the other robots, and `discs`: pairs of a centre and a radius."""

    BEAMS = 120

    def __init__(self, base, discs=()):
        from sensor_msgs.msg import LaserScan

        self.base, self.discs, self._ticks = base, discs, 0
        step = math.tau / self.BEAMS
        self._scan = LaserScan(angle_max=math.tau - step, angle_increment=step, range_min=0.05, range_max=3.0)
        self._scan.header.frame_id = f"{base.body.robot.frame_prefix}base_link"
        self._scans = base.world.create_publisher(LaserScan, f"{base.name}/scan", topics.RELIABLE)
        base.world.on_tick.append(self._tick)

    def _tick(self):
        self._ticks += 1
        if self._ticks % 4:
            return
        body, world = self.base.body, self.base.world
        others = [
            (other.position[:2], other.robot.radius) for other in world.bodies.values() if other is not body
        ]
        discs = [(complex(*centre) - complex(*body.position[:2]), r) for centre, r in (*self.discs, *others)]
        angles = (body.yaw + beam * math.tau / self.BEAMS for beam in range(self.BEAMS))
        self._scan.ranges = [
            min((_hit(angle, *disc) for disc in discs), default=math.inf) for angle in angles
        ]
        self._scan.header.stamp = stamp_of(world.time)
        self._scans.publish(self._scan)


def _hit(angle, centre, radius):
    seen = centre * cmath.exp(-1j * angle)
    if seen.real <= 0 or abs(seen.imag) > radius or seen.real - radius > 3.0:
        return math.inf
    return seen.real - math.sqrt(radius**2 - seen.imag**2)
