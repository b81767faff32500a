"""Starts one robot's Nav2 behind its guard. Only the launch files import this, as it needs ROS launch."""

import os
from pathlib import Path

import yaml
from launch import Action
from launch.actions import GroupAction, IncludeLaunchDescription, ResetLaunchConfigurations
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch.logging import launch_config
from launch_ros.actions import Node, PushRosNamespace, SetRemap

from ...fleet import Fleet
from ..poses.sources import stated_start
from .nav2_setup import parameters_for, read_parameters, remappings
from .nav2_stack import fit_stack, paced
from .packages import installed, share


def nav2_for(
    fleet: Fleet, name: str, *, namespace: str, files: tuple[str, str], whole_stack: bool, use_sim_time: bool
) -> Action:
    """Nav2 in the absolute `namespace`. `files` are its parameters, and the overrides for them."""
    robot = fleet.robot(name)
    base, overrides = (read_parameters(file, namespace) for file in files)
    if whole_stack:
        base = fit_stack(base, robot, namespace, fleet.settings.frame)
        robot = paced(robot, base)
    parameters = parameters_for(robot, base, overrides, use_sim_time)
    for package in ("nav2_controller", "nav2_regulated_pure_pursuit_controller"):
        installed(package)
    # The file goes beside the logs, to show what Nav2 was given. nav2_bringup adds the namespace itself.
    path = Path(launch_config.log_dir, f"nav2{namespace.replace('/', '-')}.yaml")
    path.write_text(yaml.safe_dump(parameters if whole_stack else {namespace: parameters}), encoding="utf-8")

    rules = remappings(robot, whole_stack, humble=os.environ.get("ROS_DISTRO") == "humble")
    actions = [PushRosNamespace(namespace), *(SetRemap(*rule) for rule in rules)]
    if robot.pose_source == "odometry":
        actions.append(_stated_origin(fleet, name))
    actions += _bringup(path, namespace, use_sim_time) if whole_stack else _controller(path, use_sim_time)
    # No argument of ours may be taken for one of Nav2's that has the same name. forwarding=False would
    # reset the environment too, and so let a simulation's Nav2 onto the network.
    return GroupAction([ResetLaunchConfigurations(), *actions])


def _controller(parameters: Path, use_sim_time: bool) -> list[Action]:
    clock = {"use_sim_time": use_sim_time}
    return [
        Node(
            package=installed("nav2_controller"),
            executable="controller_server",
            parameters=[str(parameters), clock],
            output="screen",
            respawn=True,
            respawn_delay=2.0,
        ),
        Node(
            package=installed("nav2_lifecycle_manager"),
            executable="lifecycle_manager",
            name="lifecycle_manager_navigation",
            parameters=[clock | {"autostart": True, "node_names": ["controller_server"]}],
            output="screen",
        ),
    ]


def _bringup(parameters: Path, namespace: str, use_sim_time: bool) -> list[Action]:
    source = PythonLaunchDescriptionSource(str(share("nav2_bringup") / "launch/navigation_launch.py"))
    arguments = {
        # From Nav2 1.5 on, this file pushes the namespace too. Pushing an absolute one again changes nothing.
        "namespace": namespace,
        "params_file": str(parameters),
        "use_sim_time": str(use_sim_time).lower(),
        "use_composition": "False",
        "use_respawn": "True",
    }
    return [IncludeLaunchDescription(source, launch_arguments=arguments.items())]


def _stated_origin(fleet: Fleet, name: str) -> Action:
    """The map -> odom that Nav2 needs, and that no localiser is there to give."""
    (x, y, _), yaw, *_ = stated_start(fleet, name)
    frames = ["--frame-id", fleet.settings.frame, "--child-frame-id", fleet.robot(name).odom_frame]
    return Node(
        package=installed("tf2_ros"),
        executable="static_transform_publisher",
        name="stated_start",
        arguments=["--x", str(x), "--y", str(y), "--yaw", str(yaw), *frames],
    )
