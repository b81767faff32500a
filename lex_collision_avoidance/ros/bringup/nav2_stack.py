"""Fits a parameter file for all of Nav2, as written for one lone robot, to a robot of a fleet."""

from copy import deepcopy
from dataclasses import replace
from typing import Any

from ...fleet import Robot

Tree = dict[str, Any]
_LEAF = "ros__parameters"
_COSTMAPS = ("local_costmap", "global_costmap")
# Upstream's file names these topics absolutely, up to Jazzy. In a namespace, nothing publishes them.
_OWN_TOPICS = ("/scan", "/local_costmap/", "/global_costmap/")
# The parameters that name a frame, and which frame each means. The local costmap's are in nav2_setup.py.
_FRAMES = {
    "behavior_server": {"global_frame": "map", "local_frame": "odom", "robot_base_frame": "base"},
    "bt_navigator": {"global_frame": "map", "robot_base_frame": "base"},
    "collision_monitor": {"odom_frame_id": "odom"},
    "docking_server": {"fixed_frame": "odom", "base_frame": "base"},
    "global_costmap": {"global_frame": "map", "robot_base_frame": "base"},
    "route_server": {"route_frame": "map", "base_frame": "base"},
    "smoother_server": {"robot_base_frame": "base"},
    "waypoint_follower": {"global_frame_id": "map"},
}


def fit_stack(base: Tree, robot: Robot, namespace: str, frame: str) -> Tree:
    """A copy of `base` for this robot. `namespace` is its own, and absolute; `frame` is the fleet's."""
    tree, prefix = deepcopy(base), robot.frame_prefix
    _move_topics(tree, robot, namespace)
    frames = {"map": frame, "odom": prefix + robot.odom_frame, "base": prefix + robot.base_frame}
    for node, keys in _FRAMES.items():
        block_of(tree, node).update({key: frames[meaning] for key, meaning in keys.items()})
    # The monitor's zones and heights are measured in its base frame, so that must stay the same link.
    monitor = block_of(tree, "collision_monitor")
    monitor["base_frame_id"] = prefix + str(monitor.get("base_frame_id", "base_footprint")).removeprefix(
        prefix
    )
    block_of(tree, "global_costmap")["robot_radius"] = float(robot.radius)
    for costmap in _COSTMAPS:
        for source in _sources(block_of(tree, costmap)):
            # Up to Jazzy, a relative topic would be looked for under the costmap's own name.
            if not str(source["topic"]).startswith("/"):
                source["topic"] = f"{namespace}/{source['topic']}"
            # Or a robot that has passed stays in the costmap wherever no wall stands behind it.
            if source.get("data_type", "LaserScan") == "LaserScan":
                source.setdefault("inf_is_valid", True)
    return tree


def paced(robot: Robot, base: Tree) -> Robot:
    """The robot, no quicker than the file's velocity smoother lets it be.

    The smoother would clip quicker commands, which bends their arcs and makes turns overshoot.
    """
    smoother = block_of(deepcopy(base), "velocity_smoother")

    def least(own: float, key: str, axis: int) -> float:
        limits = smoother.get(key)
        limit = limits[axis] if isinstance(limits, list) and len(limits) >= 3 else None
        return min(own, float(abs(limit))) if isinstance(limit, int | float) and limit else own

    return replace(  # Its lists begin with the limit along x, and end with that of yaw.
        robot,
        max_speed=least(robot.max_speed, "max_velocity", 0),
        max_turn_rate=least(robot.max_turn_rate, "max_velocity", -1),
        max_accel=least(robot.max_accel, "max_decel", 0),
        max_turn_accel=least(robot.max_turn_accel, "max_decel", -1),
    )


def block_of(tree: Tree, node: str) -> Tree:
    """One node's parameters, to be changed in place. They are added if the tree lacks them."""
    for key in (node, node, _LEAF) if node in _COSTMAPS else (node, _LEAF):
        if not isinstance(tree.get(key), dict):
            tree[key] = {}
        tree = tree[key]
    return tree


def _move_topics(tree: Tree, robot: Robot, namespace: str) -> None:
    for key, value in tree.items():
        if isinstance(value, dict):
            _move_topics(value, robot, namespace)
        elif key == "odom_topic" and value in ("odom", "/odom"):
            tree[key] = robot.odom_topic
        elif str(key).endswith("topic") and isinstance(value, str) and _is_own(value):
            tree[key] = namespace + value


def _is_own(topic: str) -> bool:
    return any(topic.startswith(own) if own.endswith("/") else topic == own for own in _OWN_TOPICS)


def _sources(costmap: Tree) -> list[Tree]:
    """The settings of each sensor of each of a costmap's layers."""
    layers = (layer for layer in costmap.values() if isinstance(layer, dict))
    sources = (layer.get(name) for layer in layers for name in str(layer.get("observation_sources")).split())
    return [source for source in sources if isinstance(source, dict) and "topic" in source]
