"""gazebo.launch.py under the real `ros2 launch`, as far as it goes without Gazebo."""

import pytest
from ament_index_python.packages import get_packages_with_prefixes

from support.ros.launching import launched, ros2_launch, supervisor  # noqa: F401

# ruff: noqa: F811

pytestmark = launched
BURGER = {"model": "turtlebot3_burger", "start": [0, 0]}


def refusal(ros, ros2_launch, robot, **arguments):
    launch = ros2_launch("gazebo", fleet_file=ros.fleet_file({"robots": {"r1": robot}}), **arguments)
    ros.until(lambda: launch.ended, "the launch to end")
    assert launch.status != 0
    assert "process started" not in launch.output
    return launch.output


def test_a_robot_without_a_start_is_named_before_anything_starts(ros, ros2_launch):
    assert "r1 has no start" in refusal(ros, ros2_launch, {"model": "turtlebot3_burger"})


def test_amcl_without_a_map_is_refused_before_anything_starts(ros, ros2_launch):
    assert "AMCL needs a map" in refusal(ros, ros2_launch, BURGER, localisation="amcl")


@pytest.mark.skipif("turtlebot3_gazebo" in get_packages_with_prefixes(), reason="the models are installed")
def test_a_missing_package_is_named_before_anything_starts(ros, ros2_launch):
    assert "the package turtlebot3_gazebo is missing" in refusal(ros, ros2_launch, BURGER)
