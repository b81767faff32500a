"""What gazebo.launch.py decides. None of this runs Gazebo."""

from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

from lex_collision_avoidance.errors import InputError
from lex_collision_avoidance.fleet import load_fleet
from lex_collision_avoidance.fleet.presets import PRESETS
from lex_collision_avoidance.planning.maps import load_floor
from lex_collision_avoidance.ros.bringup import gazebo_setup
from support import worlds
from support.floors import drawn
from support.ros.gazebo_models import SDF, URDF

CONFIG = Path(__file__).parents[3] / "config"
MIXED = """
defaults: {model: turtlebot3_burger, pose_source: tf_prefixed, pose_error: 1e-2}
map: maps/room.yaml
robots:
  no: &first {start: [0, 0], yaw: 1, pose_topic: /mocap/no, pose_time: arrival}
  r2: {<<: *first, start: [1, 0], model: turtlebot4, output_type: twist, output_topic: /base/r2}
goals: goals.csv
"""


@pytest.fixture
def write(tmp_path):
    (tmp_path / "maps").mkdir()
    (tmp_path / "maps/room.yaml").touch()
    (tmp_path / "goals.csv").write_text("x,y\n3,4\n")

    def write(text, name="fleet.yaml"):
        (tmp_path / name).write_text(text)
        return load_fleet(tmp_path / name)

    return write


def topics_in(body):
    return [element.text for element in ElementTree.fromstring(body).iter() if element.tag.endswith("topic")]


def test_every_preset_has_a_model():
    assert gazebo_setup.MODELS.keys() == PRESETS.keys()


def test_a_robots_own_model_wins_over_the_default(write):
    expected = {"no": gazebo_setup.MODELS["turtlebot3_burger"], "r2": gazebo_setup.MODELS["turtlebot4"]}
    assert gazebo_setup.choose_models(write(MIXED)) == expected


@pytest.mark.parametrize(
    ("robot", "message"),
    [
        ("{model: turtlebot4}", "r1 has no start"),
        ("{start: [0, 0], model: turtlebot4, drive: holonomic}", "robots.r1: .* cannot drive sideways"),
        ("{start: [0, 0], drive: differential, radius: 1, max_speed: 1, max_accel: 1}", "r1: .* `model`"),
    ],
)
def test_a_robot_that_cannot_be_spawned_is_named(write, robot, message):
    with pytest.raises(InputError, match=message):
        gazebo_setup.choose_models(write(f"robots: {{r1: {robot}}}"))


def test_the_rewired_fleet_file_changes_only_where_poses_come_from_and_loads_from_any_folder(write):
    fleet = write(MIXED)
    rewired = write(gazebo_setup.rewire_fleet_file(fleet), "maps/elsewhere.yaml")
    truth = {
        "pose_source": "topic",
        "pose_topic": "ground_truth",
        "pose_type": "odometry",
        "pose_time": "stamp",
    }
    robots = {name: replace(robot, **truth) for name, robot in fleet.robots.items()}
    assert rewired == replace(fleet, robots=robots, source=rewired.source, unset=rewired.unset)
    assert all(rewired.assumed(name) == fleet.assumed(name) for name in robots)


@pytest.mark.parametrize("body", [SDF, URDF], ids=["sdf", "urdf"])
@pytest.mark.parametrize("nav2", [False, True])
def test_each_bridged_topic_belongs_to_exactly_one_robots_model(write, body, nav2):
    fleet = write(MIXED)
    scopes = [gazebo_setup.scope_of("lab", name) for name in fleet.robots]
    offered = [
        topic for scope in scopes for topic in topics_in(gazebo_setup.rewire_body(body, scope, "map", nav2))
    ]
    assert len(set(offered)) == len(offered)
    assert all(topic.startswith(("/lab/no/", "/lab/r2/")) for topic in offered)
    bridged = [bridge["gz_topic_name"] for bridge in gazebo_setup.list_bridges(fleet, "lab", nav2)]
    assert [topic for topic in bridged if topic not in offered] == ["/clock"]
    assert ("/lab/no/scan" in bridged) == ("/lab/no/scan" in offered) == nav2


@pytest.mark.parametrize(("body", "holder"), [(SDF, "model"), (URDF, "gazebo")], ids=["sdf", "urdf"])
def test_the_true_pose_is_added_in_the_fleets_frame_and_the_drive_is_kept(body, holder):
    drive, truth = ElementTree.fromstring(gazebo_setup.rewire_body(body, "/r1", "hall", False)).findall(
        f"{holder}/plugin"
    )
    assert drive.findtext("wheel_radius") == "0.05"
    assert truth.get("name") == "gz::sim::systems::OdometryPublisher"
    assert (truth.findtext("odom_frame"), truth.findtext("robot_base_frame")) == ("hall", "root")


def test_a_model_for_gazebo_classic_is_refused():
    with pytest.raises(InputError, match="Gazebo Classic"):
        gazebo_setup.rewire_body(
            SDF.replace("gz::sim::systems::DiffDrive", "diff_drive"), "/r1", "map", False
        )


def test_only_the_guards_output_is_bridged_into_gazebo_and_in_its_own_type(write):
    inward = [
        bridge
        for bridge in gazebo_setup.list_bridges(write(MIXED), "", True)
        if bridge["direction"] != "GZ_TO_ROS"
    ]
    assert [
        (bridge["ros_topic_name"], bridge["ros_type_name"], bridge["gz_topic_name"]) for bridge in inward
    ] == [
        ("/no/cmd_vel", "geometry_msgs/msg/TwistStamped", "/no/cmd_vel"),
        ("/base/r2", "geometry_msgs/msg/Twist", "/r2/cmd_vel"),
    ]


@pytest.mark.parametrize(
    ("namespace", "scope"), [("", "/r1"), ("/", "/r1"), ("a", "/a/r1"), ("/a/b/", "/a/b/r1")]
)
def test_a_scope_is_absolute_however_the_namespace_is_written(namespace, scope):
    assert gazebo_setup.scope_of(namespace, "r1") == scope


def test_the_example_has_four_burgers_and_a_world_that_downloads_nothing():
    models = gazebo_setup.choose_models(load_fleet(CONFIG / "turtlebots.yaml"))
    assert list(models.values()) == [gazebo_setup.MODELS["turtlebot3_burger"]] * 4
    assert ElementTree.parse(CONFIG / "floor.sdf").find(".//uri") is None


@pytest.mark.parametrize(
    ("written", "used"), [("tf", "tf"), ("amcl", "amcl"), ("tf_prefixed", "tf"), ("topic", "tf")]
)
def test_a_localised_robot_never_reads_its_true_pose(write, written, used):
    fleet = write(MIXED.replace("tf_prefixed", written))
    rewired = write(gazebo_setup.rewire_fleet_file(fleet, localised=True))
    assert {robot.pose_source for robot in rewired.robots.values()} == {used}


@pytest.mark.parametrize("body", [SDF, URDF], ids=["sdf", "urdf"])
@pytest.mark.parametrize(("localised", "system"), [(True, "DiffDrive"), (False, "OdometryPublisher")])
def test_tf_gets_the_wheels_odometry_only_if_a_localiser_corrects_it(body, localised, system):
    plugins = ElementTree.fromstring(gazebo_setup.rewire_body(body, "/r1", "map", True, localised)).iter(
        "plugin"
    )
    on_tf = [plugin.get("name") for plugin in plugins if plugin.findtext("tf_topic") == "/r1/tf"]
    assert on_tf == [f"gz::sim::systems::{system}"]


def test_amcl_begins_where_its_robot_spawns_and_in_the_fleets_frame(write):
    fleet = write("frame: hall\nrobots: {r1: {model: turtlebot4, start: [2, 3], yaw: 1}}")
    parameters = gazebo_setup.amcl_parameters(fleet, "r1")
    first = [parameters[f"initial_pose.{key}"] for key in ("x", "y", "yaw")]
    assert first == [2, 3, 1]
    assert {*map(type, first)} == {float}  # AMCL refuses integers.
    assert parameters["global_frame_id"] == "hall"


@pytest.mark.parametrize("name", ["floor.sdf", "rooms/world.sdf"])
def test_only_a_floor_on_which_a_turtlebot3_skids_draws_a_warning(name):
    world = (CONFIG / name).read_text()
    burger, turtlebot4 = ({"r1": gazebo_setup.MODELS[model]} for model in ("turtlebot3_burger", "turtlebot4"))
    slippery = world.replace("<mu>100</mu>", "")
    assert "a friction of 1," in gazebo_setup.floor_warning(slippery, burger)
    assert not gazebo_setup.floor_warning(slippery, turtlebot4)
    assert not any(gazebo_setup.floor_warning(text, burger) for text in (world, "<sdf/>", "no XML"))


def test_the_map_of_the_rooms_shows_exactly_the_walls_of_their_world():
    floor = load_floor(load_fleet(CONFIG / "rooms/fleet.yaml").map_file)
    walls = np.array(worlds.boxes(CONFIG / "rooms/world.sdf")) - np.tile(floor.origin[:2], 2)
    expected = drawn(*walls[:, 2:].max(axis=0), walls, resolution=floor.resolution)
    assert np.array_equal(floor.cells, expected.cells)
    assert ElementTree.parse(CONFIG / "rooms/world.sdf").find(".//uri") is None


@pytest.mark.parametrize("gap", [0.05, -0.05])
def test_the_judge_of_gazebos_poses_finds_a_near_miss_and_a_contact(gap):
    passing = {"a": [(0, -1, 0, 0), (2, 1, 0, 0)], "b": [(t, 0, 0.3 + gap, 0) for t in (0, 1, 2)]}
    radii = {"a": 0.1, "b": 0.2}
    assert worlds.robot_gap(passing, radii) == pytest.approx(gap)
    assert worlds.wall_gap(passing, radii, [(1.1 + gap, -1, 2, 1)]) == pytest.approx(gap)
    estimate = worlds.placed((1, 0.5 + gap, 0, 0), (0, 0, -0.5, np.pi / 2))
    assert worlds.errors([estimate], passing["a"]) == pytest.approx([abs(gap)])
