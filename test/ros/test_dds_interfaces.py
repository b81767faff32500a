"""The declared topics, services and actions, which the manual lists, are those of the live nodes."""

import re

from rclpy.action import get_action_names_and_types

from lex_collision_avoidance.ros import topics
from lex_collision_avoidance.ros.goal_collector_node import GoalCollectorNode
from lex_collision_avoidance.ros.peer_node import PeerNode
from support.ros.fleet import LiveFleet, row

BUILT_IN = re.compile(r"/clock|/rosout|.*parameter.*|.*/get_type_description|.*/_action/.*")


def declared(namespace, *scopes):
    return {(f"{namespace}/{interface.name}", interface.types[0]) for scope in scopes for interface in scope}


def live_graph(node):
    found = node.get_topic_names_and_types() + node.get_service_names_and_types()
    found += get_action_names_and_types(node)
    return {
        (name, kind.split("/")[-1]) for name, kinds in found for kind in kinds if not BUILT_IN.fullmatch(name)
    }


def test_the_nodes_have_just_what_is_declared(ros):
    live = LiveFleet(ros, row(1), namespace="/hall").ready()
    live.start(GoalCollectorNode)
    expected = declared("/hall", topics.FLEET, topics.COLLECTOR) | declared("/hall/r1", topics.ROBOT)
    assert expected - live_graph(ros.node) == {("/hall/r1/gossip", "Gossip")}
    assert live_graph(ros.node) - expected == set()

    live.start(PeerNode, "r1", peers=True)
    per_peer = {
        interface for interface in declared("/hall/r1", topics.FLEET) if interface in live_graph(ros.node)
    }
    assert live_graph(ros.node) == expected | per_peer
    assert {kind for _, kind in per_peer} == {"Report", "Mission", "Task", "Trigger", "RemoveRobot"}
