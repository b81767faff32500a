"""Parameters: where their values come from, and which are refused."""

import math
import re

import pytest
from rclpy.node import Node
from rclpy.parameter import Parameter

from lex_collision_avoidance.declaration import declarations
from lex_collision_avoidance.errors import InputError
from lex_collision_avoidance.fleet import Robot
from lex_collision_avoidance.ros.bringup.host import overrides
from lex_collision_avoidance.ros.guard_node import GuardNode
from lex_collision_avoidance.ros.peer_node import PeerNode
from lex_collision_avoidance.ros.runtime.parameters import fleet_parameters, robot_parameters
from support.ros.fleet import SMALL, row


def node_with(ros, namespace="/hall/r1", **parameters):
    return ros.add(Node("node", namespace=namespace, parameter_overrides=overrides(**parameters)))


def test_a_parameter_overrides_the_fleet_file_and_a_whole_number_will_do(ros):
    node = node_with(ros, fleet_file=ros.fleet_file(row(1)), max_speed=2)
    robot, _, fleet_namespace = robot_parameters(node)
    assert (robot.name, robot.max_speed, robot.radius, fleet_namespace) == ("r1", 2.0, 0.15, "/hall")
    assert isinstance(robot.max_speed, float)


def test_a_robot_needs_no_fleet_file(ros):
    robot, _, fleet_namespace = robot_parameters(node_with(ros, "/", robot="ada", **SMALL))
    assert (robot, fleet_namespace) == (Robot(name="ada", **SMALL), "/")


def test_derived_settings_follow_the_parameters_that_they_derive_from(ros):
    changes = {"max_accel": 0.3, "pose_error": 0.2}
    robot, _, _ = robot_parameters(node_with(ros, fleet_file=ros.fleet_file(row(1)), **changes))
    assert robot == Robot(name="r1", **SMALL | changes)
    assert robot.max_turn_accel == pytest.approx(2.0)


@pytest.mark.parametrize("stated", [1.5, SMALL["max_accel"] / SMALL["radius"]])
def test_a_setting_that_the_file_states_is_not_derived_again(ros, stated):
    file = ros.fleet_file(row(1, max_turn_accel=stated))
    assert robot_parameters(node_with(ros, fleet_file=file, max_accel=9.0))[0].max_turn_accel == stated


def test_every_setting_is_described_and_cannot_change_while_the_node_runs(ros):
    node = node_with(ros, fleet_file=ros.fleet_file(row(1)))
    robot_parameters(node)
    for key, declaration in declarations(Robot).items():
        assert node.describe_parameter(key).description == declaration.description
    assert not node.set_parameters_atomically([Parameter("radius", value=0.01)]).successful


@pytest.mark.parametrize(
    ("parameters", "words"),
    [
        ({"radius": -0.1}, "radius must be from 0.001"),
        ({"radius": 0}, "radius must be from 0.001"),
        ({"radius": math.nan}, "radius must be from"),
        ({"radius": "big"}, "radius must be a number"),
        ({"radius": True}, "radius must be a number"),
        ({"radius": [0.1, 0.2]}, "radius must be a number"),
        ({"output_type": "stamped"}, "twist, twist_stamped"),
        ({"dimensions": 4}, "dimensions must be from 2 to 3"),
        ({"dimensions": 3}, "differential robot cannot move in 3D"),
        ({"half_width": 0.001}, "half_width must be at least"),
        ({"robot": "r2"}, "no robot named 'r2'"),
        ({"pose_eror": 0.1}, "did you mean 'pose_error'"),
        ({"model": "turtlebot4"}, "model is no parameter; set it in the fleet file"),
        ({"defaults.pose_error": 0.2}, "defaults.pose_error is no parameter"),
        ({"map": "hall.yaml"}, "map is no parameter"),
        ({"Radius": 0.5}, "did you mean 'radius'"),
        ({"fleet_file": "/no/such/file.yaml"}, "/no/such/file.yaml"),
        ({"fleet_file": ""}, "drive is missing"),
    ],
)
def test_a_bad_parameter_is_refused_by_name(ros, parameters, words):
    node = node_with(ros, **{"fleet_file": ros.fleet_file(row(1))} | parameters)
    with pytest.raises(InputError, match=words):
        robot_parameters(node)


def test_the_parameters_of_other_nodes_are_let_be(ros, capfd):
    others = {"xy_goal_tolerance": 0.2, "base_frame_id": "base", "radius": 0.3, "rate": 10.0}
    fleet = fleet_parameters(node_with(ros, fleet_file=ros.fleet_file(row(1)), **others))
    assert fleet.robots["r1"].radius == 0.15
    assert "radius has no effect on this node" in capfd.readouterr().err


def test_a_node_that_cannot_tell_its_robot_or_fleet_says_what_to_set(ros):
    with pytest.raises(InputError, match="set the parameter robot"):
        robot_parameters(node_with(ros, "/", **SMALL))
    with pytest.raises(InputError, match="set the parameter robot"):
        ros.start(PeerNode, "/", fleet_file=ros.fleet_file(row(1)), peers=True)
    with pytest.raises(InputError, match="fleet_file is missing"):
        fleet_parameters(node_with(ros))


@pytest.mark.parametrize("with_file", [True, False])
@pytest.mark.parametrize(
    ("stated", "said"),
    [
        (
            {},
            r"WARN.*assuming max_turn_accel 20, pose_error 0, drift 0.1, "
            "turn_slip 0, latency 0.05, motor_lag 0;",
        ),
        (
            {"pose_error": 0.0, "max_accel": 1.5},
            r"INFO.*assuming max_turn_accel 10, drift 0.1, turn_slip 0, latency 0.05, motor_lag 0;",
        ),
        (
            {
                "pose_error": 0.1,
                "max_turn_accel": 1.0,
                "drift": 0.1,
                "turn_slip": 0.0,
                "latency": 0.1,
                "motor_lag": 0.0,
            },
            r"\A\Z",
        ),
    ],
)
def test_a_guard_says_which_of_its_figures_nobody_has_set(ros, capfd, with_file, stated, said):
    source = {"fleet_file": ros.fleet_file(row(1))} if with_file else SMALL
    ros.start(GuardNode, "r1", **source | stated)
    assert re.search(said, capfd.readouterr().err)


def test_bare_odometry_never_starts_from_a_yaw_that_looks_like_degrees(ros):
    document = row(1, pose_source="odometry")
    document["robots"]["r1"]["yaw"] = 90
    with pytest.raises(InputError, match="yaw of r1 is over a full turn"):
        ros.start(GuardNode, "r1", fleet_file=ros.fleet_file(document))
