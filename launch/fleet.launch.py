"""A whole fleet: the assignment node, and each robot's guard and follower."""

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import OpaqueFunction

from lex_collision_avoidance.ros.launching import FleetNodes, arguments


def fleet(context: LaunchContext) -> list[Action]:
    nodes = FleetNodes(context)
    actions = [nodes.node("assignment_node", send_goals=nodes.flag("send_goals"))]
    if nodes.flag("guards"):
        actions += [node for name in nodes.fleet.robots for node in nodes.robot(name)]
    if nodes.flag("sim"):
        nodes.fleet.require_starts()
        actions.append(nodes.node("simulator_node"))
    if nodes.flag("rviz"):
        actions.append(nodes.rviz())
    return actions


def generate_launch_description() -> LaunchDescription:
    declared = arguments(
        fleet_file=None,
        namespace="",
        guards=True,
        follower=True,
        send_goals=True,
        sim=False,
        rviz=False,
        use_sim_time=False,
    )
    return LaunchDescription([*declared, OpaqueFunction(function=fleet)])
