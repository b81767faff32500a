"""A fleet in real Gazebo under gazebo.launch.py, with a record of what truly happened.

Importing this skips the test module where ROS launch is not installed. Mark each test with `needs`.
"""

import os
import re
import signal
from functools import partial

import pytest
from ament_index_python.packages import get_packages_with_prefixes
from nav_msgs.msg import Odometry
from rclpy.qos import QoSProfile

from lex_collision_avoidance import msg
from lex_collision_avoidance.fleet import load_fleet
from lex_collision_avoidance.ros import topics
from lex_collision_avoidance.ros.conversions.geometry import yaw_of
from lex_collision_avoidance.ros.poses.sources import seconds
from support import worlds
from support.ros.launching import FOLDER

CONFIG = FOLDER.parent / "config"
ROOMS = CONFIG / "rooms"
AMCL = ("nav2_amcl", "nav2_map_server", "nav2_lifecycle_manager", "robot_state_publisher")
NAV2 = ("nav2_controller", "nav2_regulated_pure_pursuit_controller", "robot_state_publisher")
PATIENCE = 600.0
"""Seconds of real time. Gazebo with lidars may run at a tenth of that."""
_EVERY = QoSProfile(depth=1000)
_ERROR = re.compile(r"^.*(?:\[ERROR\]|\[FATAL\]|\[Err\]|Traceback).*$", re.MULTILINE)


def needs(*packages, lidars=False):
    """A mark that skips a test without Gazebo and these packages, or without a display for `lidars`."""
    installed = get_packages_with_prefixes()
    missing = [name for name in ("ros_gz_sim", "ros_gz_bridge", *packages) if name not in installed]
    if missing:
        return pytest.mark.skip(reason=f"not installed: {', '.join(missing)}")
    blind = lidars and not os.environ.get("DISPLAY")
    return pytest.mark.skipif(blind, reason="Gazebo's lidars need a display; run under xvfb-run")


class GazeboFleet:
    """One run of gazebo.launch.py, without windows. Times are Gazebo's.

    Args:
        files: The fleet file and the world that the launch will use, by its defaults or by `arguments`.

    Attributes:
        tracks: Each robot's true poses, as rows of time, x, y and yaw.
        estimates: The same by AMCL's newest correction and the newest odometry, if AMCL runs.
        name: Turns a name in the fleet's namespace into one for the test's node.
        obstacles: The boxes that no robot may touch. A test that adds one to the world adds it here.
    """

    def __init__(self, ros, ros2_launch, monkeypatch, files, **arguments):
        monkeypatch.setenv("GZ_IP", "127.0.0.1")
        monkeypatch.setenv("GZ_PARTITION", f"lexca-{os.getpid()}")
        self.ros, self.fleet, self.obstacles = ros, load_fleet(files[0]), worlds.boxes(files[1])
        self.tracks = {name: [] for name in self.fleet.robots}
        self.estimates = {name: [] for name in self.fleet.robots}
        self._corrections = {}
        self.name = partial(topics.under, arguments.get("namespace", ""))
        self.statuses = ros.listen(msg.FleetStatus, self.name(topics.STATUS), _EVERY)
        self.assignments = ros.listen(msg.Assignment, self.name(topics.ASSIGNMENT), topics.LATCHED)
        for name in self.fleet.robots:
            hear = partial(self._on_truth, name)
            ros.node.create_subscription(Odometry, self.name(f"{name}/ground_truth"), hear, _EVERY)
        if arguments.get("localisation") == "amcl":
            self._watch_tf()
        if arguments.get("localisation") == "amcl" or arguments.get("nav2"):
            arguments["render_engine"] = "ogre"  # Unlike ogre2, it runs on any OpenGL.
        self.launch = ros2_launch("gazebo", gui=False, rviz=False, **arguments)

    @property
    def now(self):
        """The time up to which every robot's true pose is known."""
        return min(track[-1][0] if track else 0.0 for track in self.tracks.values())

    @property
    def plans(self):
        return [assignment for assignment in self.assignments if assignment.orders]

    @property
    def breaches(self):
        robots = (robot for status in self.statuses for robot in status.robots)
        return {(robot.robot, robot.reason) for robot in robots if robot.state == robot.BREACH}

    @property
    def errors(self):
        """The lines of the launch's output that report an error."""
        return _ERROR.findall(self.launch.output)

    def until(self, condition, what, within=120.0):
        """Spin until `condition()` is true. Fail after `within` simulated seconds, or if the launch ends."""
        end = self.now + within

        def failure():
            return f"{what}; the last status is {self.statuses[-1:]}"

        self.ros.until(lambda: condition() or self.now > end or self.launch.ended, failure, PATIENCE)
        assert condition(), f"gave up at {self.now:.1f} s on {failure()}"

    def wait(self, duration):
        end = self.now + duration
        self.until(lambda: self.now >= end, "time to pass", within=duration + 1.0)

    def outcome(self, within=120.0):
        """How the first mission ended, and the seconds from its first plan until then."""
        self.until(lambda: self.statuses and self.statuses[-1].outcomes, "the mission's end", within)
        last = next(status for status in self.statuses if status.outcomes)
        began = self.plans[0].header.stamp if self.plans else last.header.stamp
        self.wait(1.0)  # The robots may still be braking.
        return last.outcomes[0], seconds(last.header.stamp) - seconds(began)

    def gaps(self):
        """The least true gap between two robots' discs, and between a disc and an obstacle."""
        radii = {name: robot.radius for name, robot in self.fleet.robots.items()}
        return worlds.robot_gap(self.tracks, radii), worlds.wall_gap(self.tracks, radii, self.obstacles)

    def misses(self, goals):
        """For each goal, how far the nearest robot truly is from it now."""
        return [worlds.miss(self.tracks, goal) for goal in goals]

    def pose_errors(self):
        """How far each of AMCL's poses was from the truth, over all robots."""
        return [e for name, track in self.tracks.items() for e in worlds.errors(self.estimates[name], track)]

    def end(self):
        """Interrupt the launch, as Ctrl-C does, and wait for it."""
        os.kill(self.launch.pid, signal.SIGINT)
        self.ros.until(lambda: self.launch.ended, "the launch to end")

    def _on_truth(self, name, message):
        pose = message.pose.pose
        self.tracks[name].append(_row(message.header, pose.position, pose.orientation))

    def _watch_tf(self):
        from tf2_msgs.msg import TFMessage  # AMCL depends on it.

        for name in self.fleet.robots:
            hear = partial(self._on_tf, name)
            self.ros.node.create_subscription(TFMessage, self.name(f"{name}/tf"), hear, _EVERY)

    def _on_tf(self, name, message):
        for link in message.transforms:
            row = _row(link.header, link.transform.translation, link.transform.rotation)
            if link.child_frame_id == "odom":
                self._corrections[name] = row
            elif link.header.frame_id == "odom" and name in self._corrections:
                self.estimates[name].append(worlds.placed(row, self._corrections[name]))


@pytest.fixture
def gazebo(ros, ros2_launch, monkeypatch):
    """Call it with the arguments of gazebo.launch.py. Import `ros2_launch` and `supervisor` beside it."""

    def start(**arguments):
        rooms = arguments.get("localisation") == "amcl"
        fleet_file = arguments.get(
            "fleet_file", ROOMS / "fleet.yaml" if rooms else CONFIG / "turtlebots.yaml"
        )
        world = arguments.get("world", ROOMS / "world.sdf" if rooms else CONFIG / "floor.sdf")
        return GazeboFleet(ros, ros2_launch, monkeypatch, (fleet_file, world), **arguments)

    return start


def _row(header, position, rotation):
    return seconds(header.stamp), position.x, position.y, yaw_of(rotation)
