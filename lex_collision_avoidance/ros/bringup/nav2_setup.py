"""The parameters and remappings that fit Nav2 to one guarded robot. This needs no ROS."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

from ...control.legs import HEADING_TOLERANCE, look_ahead, stop_tolerance
from ...errors import InputError
from ...fleet import Robot
from ...fleet.document import parse_document
from ...fleet.text import read_text, user_path

Tree = dict[str, Any]
_LEAF = "ros__parameters"
# Every node of Nav2 that reads or writes velocity commands.
_COMMANDERS = (
    "behavior_server",
    "collision_monitor",
    "controller_server",
    "docking_server",
    "following_server",
    "velocity_smoother",
)


def read_parameters(path: str | Path, namespace: str) -> Tree:
    """A Nav2 parameter file, with `<robot_namespace>` filled in as nav2_bringup does it."""
    text = read_text(user_path(path)).replace("<robot_namespace>", namespace)
    document = parse_document(text, str(path))
    try:
        tree = yaml.SafeLoader("").construct_document(document.node)
    except Exception as error:  # noqa: BLE001 - PyYAML raises whatever `!!int x` or 2020-13-01 leads to
        raise InputError(f"{path}: it holds a value that is no ROS parameter: {error}") from None
    if not isinstance(tree, dict) or not list(_blocks(tree)):
        raise InputError(f"{path} is no ROS parameter file: it has no `{_LEAF}`")
    return tree


def parameters_for(robot: Robot, base: Tree, overrides: Tree, use_sim_time: bool) -> Tree:
    """Nav2's parameters. What follows from the fleet file wins over `base`, and `overrides` over both."""
    tree = _merged(_merged(base, _derived(robot)), overrides)
    for block in _blocks(tree):
        block["use_sim_time"] = use_sim_time
    return tree


def adapter_parameters(overrides: Tree) -> Tree:
    """What the overrides hold for the adapter itself."""
    return next(_blocks({"": overrides.get("nav2_adapter")}), {})


def remappings(robot: Robot, whole_stack: bool, humble: bool = False) -> list[tuple[str, str]]:
    """Remapping rules for all of Nav2's nodes. They must precede Nav2's, as ROS takes the first match.

    The last rule for cmd_vel names no node, so it catches any writer, known to us or not.
    """
    rules = [(name, name if robot.frame_prefix else name[1:]) for name in ("/tf", "/tf_static")]
    if whole_stack:
        # These three share the smoother's input topic, and the last rule would disconnect them.
        inner = ("controller_server", "behavior_server", "velocity_smoother")
        rules += [(f"{node}:cmd_vel", "cmd_vel_nav") for node in inner]
        if humble:  # It has no collision monitor, so the smoother is last.
            rules.append(("velocity_smoother:cmd_vel_smoothed", robot.input_topic))
    return [*rules, ("cmd_vel", robot.input_topic)]


def _derived(robot: Robot) -> Tree:
    tolerance = stop_tolerance(robot)
    tree: Tree = {
        node: {"enable_stamped_cmd_vel": robot.input_type == "twist_stamped"} for node in _COMMANDERS
    }
    tree["collision_monitor"]["cmd_vel_out_topic"] = "cmd_vel"
    tree["controller_server"] |= {
        "odom_topic": robot.odom_topic,
        "progress_checker": {"required_movement_radius": float(tolerance)},
        "goal_checker": {"xy_goal_tolerance": float(tolerance), "yaw_goal_tolerance": HEADING_TOLERANCE / 2},
        "FollowPath": {
            "desired_linear_vel": float(robot.max_speed),
            "lookahead_dist": float(look_ahead(robot)),
            "approach_velocity_scaling_dist": 1.5 * robot.stopping_distance,
            "max_angular_accel": float(robot.max_turn_accel),
            # It turns at full rate up to its tolerance, and must be able to stop within ours.
            "rotate_to_heading_angular_vel": min(
                float(robot.max_turn_rate), 1.0, math.sqrt(HEADING_TOLERANCE * robot.max_turn_accel)
            ),
        },
    }
    costmap = {
        "global_frame": robot.frame_prefix + robot.odom_frame,
        "robot_base_frame": robot.frame_prefix + robot.base_frame,
        "robot_radius": float(robot.radius),
    }
    return {node: {_LEAF: parameters} for node, parameters in tree.items()} | {
        "local_costmap": {"local_costmap": {_LEAF: costmap}}
    }


def _merged(under: Tree, over: Tree) -> Tree:
    """A copy of both, which shares no mapping with either."""
    merged = {}
    for key, value in (under | over).items():
        if isinstance(value, dict):
            below = under.get(key)
            merged[key] = _merged(below if isinstance(below, dict) else {}, over.get(key, {}))
        else:
            merged[key] = value
    return merged


def _blocks(tree: Tree) -> Iterator[Tree]:
    for key, value in tree.items():
        if isinstance(value, dict):
            yield from [value] if key == _LEAF else _blocks(value)
