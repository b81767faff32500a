"""One robot's share of a fleet, for its own computer: its guard, its controller and perhaps its peer."""

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import OpaqueFunction

from lex_collision_avoidance.ros.bringup.launching import FleetNodes, arguments, robot_arguments, widened


def robot(context: LaunchContext) -> list[Action]:
    nodes = FleetNodes(context)
    return [*widened(), *nodes.robot(nodes.text("robot"))]


def generate_launch_description() -> LaunchDescription:
    declared = arguments(fleet_file=None, robot=None)
    return LaunchDescription([*declared, *robot_arguments(), OpaqueFunction(function=robot)])
