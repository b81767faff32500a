"""A whole fleet: the assignment node or the peers, and each robot's guard and controller."""

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import OpaqueFunction
from launch.substitutions import LaunchConfiguration

from lex_collision_avoidance.ros.bringup.launching import (
    FleetNodes,
    arguments,
    confined,
    robot_arguments,
    warning_if_crowded,
    widened,
)


def fleet(context: LaunchContext) -> list[Action]:
    nodes, actions, poses, watching = FleetNodes(context), [], {}, {}
    if nodes.flag("sim"):
        actions.append(nodes.simulator())
        # It publishes on pose_topic, wherever the real robots take their poses from.
        poses["pose_source"] = "topic"
        watching["watch_poses"] = all(robot.pose_source == "topic" for robot in nodes.fleet.robots.values())
    if not nodes.peers:
        actions.append(nodes.node("assignment_node", send_goals=nodes.flag("send_goals"), **watching))
    if nodes.flag("guards"):
        actions += nodes.robots(**poses)
    if nodes.flag("click_goals"):
        actions.append(nodes.node("goal_collector_node"))
    if nodes.flag("rviz"):
        actions.append(nodes.rviz())
    network = [*(confined() if nodes.flag("sim") else []), *widened()]
    return [*network, *actions, *warning_if_crowded(actions)]


def generate_launch_description() -> LaunchDescription:
    declared = arguments(
        fleet_file=None, guards=True, sim=False, rviz=False, click_goals=LaunchConfiguration("rviz")
    )
    return LaunchDescription([*declared, *robot_arguments(), OpaqueFunction(function=fleet)])
