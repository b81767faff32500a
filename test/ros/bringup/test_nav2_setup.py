"""The parameters and remappings that Nav2 is given. None of this needs Nav2."""

import sys
from pathlib import Path

import pytest
from rclpy.node import Node

from lex_collision_avoidance.errors import InputError
from lex_collision_avoidance.fleet import Robot
from lex_collision_avoidance.ros.bringup.nav2_setup import (
    adapter_parameters,
    parameters_for,
    read_parameters,
    remappings,
)
from lex_collision_avoidance.ros.nav2_node import Nav2Node
from lex_collision_avoidance.ros.runtime.options import Nav2Options
from support.ros.fleet import SMALL, row

CONFIG = Path(__file__).resolve().parents[3] / "config"
LEAF = "ros__parameters"


def robot_with(**keys):
    return Robot(name="r1", **(SMALL | keys))


def fitted(robot, base=None):
    base = base or read_parameters(CONFIG / "nav2_params.yaml", "/hall/r1")
    return parameters_for(robot, base, read_parameters(CONFIG / "nav2_overrides.yaml", "/hall/r1"), False)


def resolved(name, topic, rules, bringup_rules=()):
    """Where ROS sends a topic of a node that has our rules, and after them those of nav2_bringup."""
    words = [word for source, target in (*rules, *bringup_rules) for word in ("-r", f"{source}:={target}")]
    node = Node(name, namespace="r1", cli_args=["--ros-args", *words], start_parameter_services=False)
    try:
        return node.resolve_topic_name(topic)
    finally:
        node.destroy_node()


def test_the_overrides_replace_what_would_break_a_guarded_robot_and_keep_the_rest():
    controller = {
        "use_sim_time": True,
        "min_x_velocity_threshold": 0.001,
        "goal_checker_plugins": ["general_goal_checker"],
        "progress_checker": {"required_movement_radius": 0.5, "movement_time_allowance": 10.0},
        "FollowPath": {"plugin": "nav2_mppi_controller::MPPIController"},
    }
    base = {
        "controller_server": {LEAF: controller},
        "collision_monitor": {LEAF: {"cmd_vel_out_topic": "base"}},
    }
    tree = fitted(robot_with(), base)
    server = tree["controller_server"][LEAF]
    assert (server["use_sim_time"], server["min_x_velocity_threshold"]) == (False, 0.001)
    assert [server[name]["xy_goal_tolerance"] for name in server["goal_checker_plugins"]] == [0.025]
    assert server["progress_checker"]["movement_time_allowance"] > Nav2Options().patience
    assert server[Nav2Options().controller_id]["plugin"].endswith("RegulatedPurePursuitController")
    assert tree["collision_monitor"][LEAF]["cmd_vel_out_topic"] == "cmd_vel"
    assert controller["use_sim_time"]


def test_limits_frames_and_the_command_type_come_from_the_fleet_file():
    tree = fitted(robot_with(max_speed=1, pose_source="tf_prefixed", input_type="twist_stamped"))
    costmap = tree.pop("local_costmap")["local_costmap"][LEAF]
    del tree["global_costmap"]
    assert (costmap["global_frame"], costmap["robot_base_frame"]) == ("r1/odom", "r1/base_link")
    assert costmap["obstacle_layer"]["scan"]["topic"] == "/hall/r1/scan"
    assert all(node[LEAF]["enable_stamped_cmd_vel"] for node in tree.values())
    # rclcpp refuses an integer where it declared a double.
    assert repr(tree["controller_server"][LEAF]["FollowPath"]["desired_linear_vel"]) == "1.0"


def test_nav2_waits_for_a_late_base_and_sees_a_gap_of_6_cm():
    costmap = fitted(robot_with())["local_costmap"]["local_costmap"][LEAF]
    assert costmap["initial_transform_timeout"] > 30 * 86400
    assert fitted(robot_with())["global_costmap"]["global_costmap"][LEAF]["initial_transform_timeout"] > 86400
    assert 3 * costmap["resolution"] <= 0.06


def test_the_adapter_takes_its_own_block_of_the_overrides():
    assert adapter_parameters({"nav2_adapter": {LEAF: {"patience": 30}}}) == {"patience": 30}
    assert adapter_parameters(read_parameters(CONFIG / "nav2_overrides.yaml", "")) == {}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("a: [", "not valid YAML"),
        ("", "is empty"),
        ("a: 1", "no ROS parameter file"),
        ("a: 2020-13-01", "no ROS parameter"),
        ("a: !!python/name:os.system", "no ROS parameter"),
        ("a: !!bool maybe", "no ROS parameter"),
        ("a: &a {b: *a}", "inside its own anchor"),
        ("a: " + "{b: " * 30 + "}" * 30, "nested deeper"),
    ],
)
def test_a_bad_parameter_file_is_named(tmp_path, text, words):
    (tmp_path / "own.yaml").write_text(text)
    with pytest.raises(InputError, match=f"own.yaml.*{words}"):
        read_parameters(tmp_path / "own.yaml", "/r1")


@pytest.mark.parametrize("humble", [False, True])
def test_every_writer_ends_at_the_guard_and_the_chain_stays_whole(ros, humble):
    rules, inner = remappings(robot_with(), True, humble), [("cmd_vel", "cmd_vel_nav")]
    for name in ("controller_server", "behavior_server", "velocity_smoother"):
        assert resolved(name, "cmd_vel", rules, inner) == "/r1/cmd_vel_nav"
    for name in ("collision_monitor", "docking_server", "a_server_of_the_future"):
        assert resolved(name, "cmd_vel", rules) == "/r1/cmd_vel_in"
    last = [("cmd_vel_smoothed", "cmd_vel")] if humble else []
    smoothed = resolved("velocity_smoother", "cmd_vel_smoothed", rules, last)
    assert smoothed == ("/r1/cmd_vel_in" if humble else "/r1/cmd_vel_smoothed")


def test_without_the_rules_docking_would_reach_the_base(ros):
    assert resolved("docking_server", "cmd_vel", []) == "/r1/cmd_vel"


@pytest.mark.parametrize(("source", "topic"), [("tf", "/r1/tf"), ("tf_prefixed", "/tf")])
def test_nav2_hears_the_same_tf_as_the_guard(ros, source, topic):
    assert (
        resolved("costmap", "/tf", remappings(robot_with(pose_source=source), True), [("/tf", "tf")]) == topic
    )


def test_the_adapter_without_nav2_msgs_says_what_to_install(ros, monkeypatch):
    monkeypatch.setitem(sys.modules, "nav2_msgs.action", None)
    monkeypatch.delitem(sys.modules, "lex_collision_avoidance.ros.runtime.nav2_client", raising=False)
    with pytest.raises(InputError, match="needs nav2_msgs"):
        ros.start(Nav2Node, "r1", fleet_file=ros.fleet_file(row(1)))


def test_a_file_in_the_home_of_an_unknown_user_is_named():
    with pytest.raises(InputError, match=r"~no_such_user/own\.yaml: cannot read"):
        read_parameters("~no_such_user/own.yaml", "/r1")
