"""Starts RViz for a fleet. Only the launch files import this, as it needs ROS launch."""

from launch import Action
from launch_ros.actions import Node

from ...fleet import Fleet
from .packages import installed, shared_file


def rviz_for(fleet: Fleet, *, namespace: str, use_sim_time: bool) -> Action:
    return Node(
        package=installed("rviz2"),
        executable="rviz2",
        namespace=namespace or None,
        arguments=["-d", shared_file("config/fleet.rviz"), "-f", fleet.settings.frame],
        parameters=[{"use_sim_time": use_sim_time}],
    )
