"""A lone robot's parameter file for all of Nav2 is fitted to one robot of a fleet. This needs no Nav2."""

import pytest

from lex_collision_avoidance.fleet import Robot
from lex_collision_avoidance.ros.bringup.nav2_stack import block_of, fit_stack, paced
from support.ros.fleet import SMALL


def fitted(node, parameters, **keys):
    base = {}
    block_of(base, node).update(parameters)
    return block_of(fit_stack(base, Robot(name="r1", **(SMALL | keys)), "/hall/r1", "site"), node)


def laser(**keys):
    return {"layer": {"observation_sources": "front rear", "front": keys}}


@pytest.mark.parametrize("costmap", ["local_costmap", "global_costmap"])
@pytest.mark.parametrize(
    ("given", "heard"),
    [("/scan", "/hall/r1/scan"), ("scan", "/hall/r1/scan"), ("/scanner/points", "/scanner/points")],
)
def test_a_costmap_hears_its_own_robots_laser(costmap, given, heard):
    assert fitted(costmap, laser(topic=given))["layer"]["front"]["topic"] == heard


def test_other_nodes_hear_their_own_robots_costmap_and_odometry():
    monitor = fitted("collision_monitor", {"Zone": {"footprint_topic": "/local_costmap/published_footprint"}})
    assert monitor["Zone"]["footprint_topic"] == "/hall/r1/local_costmap/published_footprint"
    assert fitted("bt_navigator", {"odom_topic": "/odom"}, odom_topic="wheels")["odom_topic"] == "wheels"
    assert fitted("global_costmap", {"map_topic": "/map"})["map_topic"] == "/map"


def test_a_beam_that_hits_nothing_clears_the_costmap_unless_the_file_says_otherwise():
    assert fitted("local_costmap", laser(topic="scan"))["layer"]["front"]["inf_is_valid"]
    assert not fitted("local_costmap", laser(topic="scan", inf_is_valid=False))["layer"]["front"][
        "inf_is_valid"
    ]
    assert (
        "inf_is_valid"
        not in fitted("local_costmap", laser(topic="a", data_type="PointCloud2"))["layer"]["front"]
    )


def test_every_node_gets_the_fleets_frame_and_the_robots_prefix():
    frames = fitted("behavior_server", {"global_frame": "map"}, pose_source="tf_prefixed")
    assert frames == {"global_frame": "site", "local_frame": "r1/odom", "robot_base_frame": "r1/base_link"}


@pytest.mark.parametrize("given", ["bumper", "r1/bumper"])
def test_the_collision_monitor_keeps_the_link_that_its_zones_are_measured_from(given):
    monitor = fitted("collision_monitor", {"base_frame_id": given}, pose_source="tf_prefixed")
    assert monitor["base_frame_id"] == "r1/bumper"


@pytest.mark.parametrize(
    ("smoother", "limits"),
    [
        ({"max_velocity": [0.5, 0.0, 4.0], "max_decel": [-2.5, 0.0, -3.2]}, (0.5, 3.0, 2.5, 3.2)),
        ({"max_velocity": "fast", "max_decel": [0, 0, None]}, (1.0, 3.0, 3.0, 20.0)),
    ],
)
def test_the_controller_asks_for_no_more_than_the_smoother_passes(smoother, limits):
    robot = paced(Robot(name="r1", **SMALL), {"velocity_smoother": {"ros__parameters": smoother}})
    assert (robot.max_speed, robot.max_turn_rate, robot.max_accel, robot.max_turn_accel) == limits
