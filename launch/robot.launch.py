"""One robot's share of a fleet, for its own computer: its guard and its follower."""

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import OpaqueFunction

from lex_collision_avoidance.ros.launching import FleetNodes, arguments


def robot(context: LaunchContext) -> list[Action]:
    nodes = FleetNodes(context)
    return nodes.robot(nodes.text("robot"))


def generate_launch_description() -> LaunchDescription:
    declared = arguments(fleet_file=None, robot=None, namespace="", follower=True, use_sim_time=False)
    return LaunchDescription([*declared, OpaqueFunction(function=robot)])
