"""One robot's Nav2 alone, with the overrides, and with every command led to the robot's guard."""

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import OpaqueFunction

from lex_collision_avoidance.ros.bringup.launching import FleetNodes, arguments, nav2_arguments, widened


def nav2(context: LaunchContext) -> list[Action]:
    nodes = FleetNodes(context)
    return [*widened(), nodes.nav2(nodes.text("robot"))]


def generate_launch_description() -> LaunchDescription:
    declared = arguments(fleet_file=None, robot=None, namespace="", use_sim_time=False)
    return LaunchDescription([*declared, *nav2_arguments(), OpaqueFunction(function=nav2)])
