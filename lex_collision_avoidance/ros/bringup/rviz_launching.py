"""Starts RViz for a fleet. Only the launch files import this, as it needs ROS launch."""

import shlex
import sys
from pathlib import Path

from launch import Action
from launch.actions import GroupAction
from launch.logging import launch_config
from launch_ros.actions import Node

from ...errors import InputError
from ...fleet import Fleet
from ...planning.maps import load_floor
from ..markers.rviz_config import write_config
from .packages import PACKAGE, installed, shared_file


def rviz_for(fleet: Fleet, *, fleet_file: str, namespace: str, use_sim_time: bool) -> Action:
    """RViz, with the fleet and its map in view. Its configuration is written beside the logs."""
    try:
        installed("rviz2")
    except InputError:
        raise InputError(
            "the package rviz2 is missing, as robots need no RViz; install ros-$ROS_DISTRO-rviz2, "
            "or pass rviz:=false"
        ) from None
    config = Path(
        launch_config.log_dir, f"fleet{''.join(f'-{word}' for word in namespace.split('/') if word)}.rviz"
    )
    floor = load_floor(fleet.map_file, None) if fleet.map_file else None
    stops = [stop.position for task in fleet.tasks for stop in task.stops]
    points = [*fleet.starts.values(), *fleet.goals, *stops]
    write_config(Path(shared_file("config/fleet.rviz")), config, fleet, points, floor)
    framing = [sys.executable, "-m", f"{PACKAGE}.ros.tools.rviz_framing", fleet_file, str(config)]
    all_known = fleet.starts.keys() == fleet.robots.keys() and not fleet.settings.map_topic
    rviz = Node(
        package="rviz2",
        executable="rviz2",
        exec_name="rviz2",
        namespace=namespace or None,
        prefix=None if all_known else shlex.join(framing),
        arguments=["-d", str(config)],
        parameters=[{"use_sim_time": use_sim_time}],
        output="screen",
    )
    return GroupAction([_anchor(fleet.settings.frame, namespace), rviz])


def _anchor(frame: str, namespace: str) -> Action:
    """RViz warns unless its fixed frame is on /tf, which a fleet need not use. This hangs a leaf on it."""
    return Node(
        package=installed("tf2_ros"),
        executable="static_transform_publisher",
        name="rviz_frame",
        namespace=namespace or None,
        arguments=["--frame-id", frame, "--child-frame-id", f"{frame}_rviz"],
    )
