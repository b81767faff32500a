"""All of Nav2, from upstream's own launch and parameter files, drives guarded robots."""

import math
from pathlib import Path

import pytest
from geometry_msgs.msg import Point, Pose, PoseArray, Quaternion
from nav_msgs.msg import OccupancyGrid
from std_msgs.msg import Header

from lex_collision_avoidance.control.legs import HEADING_TOLERANCE
from lex_collision_avoidance.control.motion import STOP
from lex_collision_avoidance.coordination.dispatch.mission import Result
from lex_collision_avoidance.fleet import load_fleet
from lex_collision_avoidance.ros import topics
from lex_collision_avoidance.ros.conversions.grids import to_grid
from lex_collision_avoidance.sets.vectors import wrapped
from support.floors import drawn
from support.ros.fleet import SMALL, LiveFleet, row
from support.ros.launching import FOLDER, launched, ros2_launch, supervisor  # noqa: F401
from support.ros.sensors import Base, Laser, Tree

# isort: split
from launch import (
    LaunchDescription,
    LaunchService,
)  # The import above skips this file where launch is absent.

from lex_collision_avoidance.ros.bringup import nav2_launching

# ruff: noqa: F811

PREFIX = pytest.importorskip("ament_index_python").get_packages_with_prefixes().get("nav2_bringup")
pytestmark = pytest.mark.skipif(not PREFIX, reason="nav2_bringup is not installed")
DEFAULTS = Path(PREFIX or "", "share/nav2_bringup/params/nav2_params.yaml")
LIMITS = {"drive": "differential", "radius": 0.15, "max_speed": 0.3, "max_turn_rate": 2.0, "max_accel": 1.0}
ROOM = drawn(6.0, 4.0, origin=(-2.0, -2.0))
CHAIN = {
    "cmd_vel_nav": {"controller_server", "behavior_server"},
    "cmd_vel_smoothed": {"velocity_smoother"},
    "cmd_vel_in": {"collision_monitor", "docking_server"},
    "cmd_vel": {"guard"},
}


def navigating(ros, ros2_launch, starts, goals, keys, discs=(), laser=True):
    """The goals are in the fleet file, so the mission begins while Nav2 is still starting."""
    robots = {f"r{i + 1}": {"start": start, "yaw": 1.0 - 2.0 * i} for i, start in enumerate(starts)}
    document = {"defaults": LIMITS | keys, "robots": robots, "goals": goals, "sets": "corridor"}
    fleet = LiveFleet(ros, document, roles=(), speed=1.0)
    for name in robots:
        base = Base(fleet, name)
        Tree(base, noisy=True)
        if laser:
            Laser(base, discs)
        maps = ros.publisher(OccupancyGrid, f"{name}/map", topics.LATCHED, 0)
        maps.publish(to_grid(ROOM, Header(frame_id="map")))
    launch = ros2_launch("fleet", fleet_file=fleet.file, nav2=True, nav2_params=DEFAULTS, use_sim_time=True)

    def active():
        assert "process has died" not in launch.output
        assert "Aborting bringup" not in launch.output
        return launch.output.count("Managed nodes are active") == len(robots)

    ros.until(active, "Nav2", patience=240)
    return fleet, launch


@pytest.mark.parametrize(
    "keys",
    [{"pose_source": "tf"}, {"pose_source": "tf_prefixed", "input_type": "twist_stamped"}],
    ids=["a TF tree each", "one TF tree and stamped commands"],
)
@launched
def test_upstreams_defaults_drive_two_robots_to_their_goals(ros, ros2_launch, keys):
    """r1 follows r2 over the place where r2 started, so its costmap must have let go of r2."""
    goals = [[1.5, 0], [2.2, 0]]
    fleet, launch = navigating(ros, ros2_launch, [[0, 0], [0.7, 0]], goals, keys)
    assert (
        fleet.until(lambda: fleet.status.outcomes, "an outcome", patience=120)[0].result is Result.SUCCEEDED
    )
    assert fleet.world.trace.closest.gap > 0
    for (name, body), goal in zip(fleet.bodies.items(), goals, strict=True):
        assert math.dist(body.position[:2], goal) <= body.robot.goal_tolerance
        for topic, nodes in CHAIN.items():
            writers = {info.node_name for info in ros.node.get_publishers_info_by_topic(f"/{name}/{topic}")}
            assert writers - {"following_server"} == nodes
        readers = {info.node_name for info in ros.node.get_subscriptions_info_by_topic(f"/{name}/scan")}
        assert readers == {"local_costmap", "global_costmap", "collision_monitor"}
    outside = {
        name for name, _ in ros.node.get_topic_names_and_types() if "costmap" in name or "odom" in name
    }
    assert {name for name in outside if not name.startswith(("/r1/", "/r2/"))} == set()
    assert "made no progress" not in launch.output
    # On a busy computer a guard may hear a pose before its tick of /clock, and stop for a moment.
    assert [line for line in launch.output.splitlines() if "[ERROR]" in line and "guard]" not in line] == []


@launched
def test_upstreams_defaults_stop_for_an_obstacle_that_the_map_lacks(ros, ros2_launch):
    """As upstream has them, the costmaps and the collision monitor listen outside the namespace."""
    fleet, _ = navigating(ros, ros2_launch, [[0, 0]], [[2, 0]], {"pose_source": "tf"}, [((1.0, 0.0), 0.2)])
    fleet.until(lambda: "obstacle that the map lacks" in fleet.robot("r1").reason, "r1 to give up")
    assert 0.2 < fleet.bodies["r1"].position[0] < 1.0 - 0.2 - LIMITS["radius"]


@launched
def test_a_robot_that_is_quicker_than_the_velocity_smoother_arrives_turns_and_stands_still(ros, ros2_launch):
    fleet, _ = navigating(ros, ros2_launch, [[0, 0]], [], SMALL | {"pose_source": "tf"})
    goal = Pose(position=Point(x=2.0, y=-1.0), orientation=Quaternion(z=math.sin(1.0), w=math.cos(1.0)))
    ros.publisher(PoseArray, topics.GOALS).publish(PoseArray(poses=[goal]))
    assert fleet.until(lambda: fleet.status.outcomes, "an outcome")[0].result is Result.SUCCEEDED
    fleet.wait(8.0)
    assert fleet.commands_over(2.0) == {"r1": {STOP}}
    assert abs(wrapped(fleet.bodies["r1"].yaw - 2.0)) <= HEADING_TOLERANCE


@launched
def test_a_robot_whose_laser_is_silent_says_that_the_collision_monitor_stops_it(ros, ros2_launch):
    fleet, _ = navigating(ros, ros2_launch, [[0, 0]], [[2, 0]], {"pose_source": "tf"}, laser=False)
    fleet.until(lambda: "a sensor is silent" in fleet.robot("r1").reason, "r1 to give up")
    assert fleet.bodies["r1"].position == (0, 0, 0)


INCLUDED = """
from launch import LaunchDescription, actions, substitutions
from launch_ros.actions import PushRosNamespace

def generate_launch_description():
    def note(context):
        open(__file__ + ".txt", "w").write(context.launch_configurations["ros_namespace"])
    push = PushRosNamespace(substitutions.LaunchConfiguration("namespace"))
    return LaunchDescription([push] * {pushes} + [actions.OpaqueFunction(function=note)])
"""


@pytest.mark.parametrize("pushes", [0, 1], ids=["as up to Nav2 1.4", "as from Nav2 1.5"])
def test_the_namespace_is_the_robots_whether_or_not_the_included_file_pushes_it(ros, monkeypatch, pushes):
    included = ros.folder / "launch/navigation_launch.py"
    included.parent.mkdir()
    included.write_text(INCLUDED.format(pushes=pushes))
    monkeypatch.setattr(nav2_launching, "share", lambda _: ros.folder)
    fleet, files = (
        load_fleet(ros.fleet_file(row(1))),
        (DEFAULTS, FOLDER.parent / "config/nav2_overrides.yaml"),
    )
    nav2 = nav2_launching.nav2_for(
        fleet, "r1", namespace="/hall/r1", files=files, whole_stack=True, use_sim_time=False
    )
    service = LaunchService()
    service.include_launch_description(LaunchDescription([nav2]))
    assert service.run() == 0
    assert Path(f"{included}.txt").read_text() == "/hall/r1"
