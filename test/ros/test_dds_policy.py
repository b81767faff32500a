"""The SROS 2 policy allows all that the real nodes put in the ROS graph, and nothing more."""

from fnmatch import fnmatchcase
from importlib.util import find_spec
from pathlib import Path
from xml.etree import ElementTree

import pytest
from rclpy.action import ActionClient

from lex_collision_avoidance import action
from lex_collision_avoidance.ros.assignment_node import AssignmentNode
from lex_collision_avoidance.ros.follower_node import FollowerNode
from lex_collision_avoidance.ros.goal_collector_node import GoalCollectorNode
from lex_collision_avoidance.ros.guard_node import GuardNode
from lex_collision_avoidance.ros.nav2_node import Nav2Node
from lex_collision_avoidance.ros.peer_node import PeerNode
from lex_collision_avoidance.ros.tools.observer import Observer
from lex_collision_avoidance.ros.topics import under
from support.ros.fleet import row

POLICY = ElementTree.parse(Path(__file__).resolve().parents[2] / "config" / "sros2_policy.xml")
HAS_TF = find_spec("tf2_ros") is not None
POSE_SOURCES = [
    {"pose_source": source} for source in ("topic", "odometry", "amcl", *("tf", "tf_prefixed") * HAS_TF)
]
NODES = {
    "/assignment": (AssignmentNode, [{"map_topic": "map"}]),
    "/r1/guard": (GuardNode, [*POSE_SOURCES, {"peers": True}]),
    "/r1/follower": (FollowerNode, POSE_SOURCES),
    "/r1/nav2_adapter": (Nav2Node, POSE_SOURCES),
    "/r1/peer": (PeerNode, [{"map_topic": "map", "peers": True}]),
    "/goal_collector": (GoalCollectorNode, [{}]),
}
ACTION_VERBS = {"execute": ("publish", "reply"), "call": ("subscribe", "request")}


def allowed(enclave):
    """Each (verb, pattern) of an enclave. An action stands for its two topics and three services."""
    (profile,) = POLICY.findall(f".//enclave[@path='{enclave}']/profiles/profile")
    namespace, rules = profile.get("ns"), set()
    for group in profile:
        ((verb, qualifier),) = group.attrib.items()
        assert qualifier == "ALLOW"
        for item in group:
            name = under(namespace, item.text.replace("~", profile.get("node")))
            if verb in ACTION_VERBS:
                on_topics, on_services = ACTION_VERBS[verb]
                rules |= {(on_topics, f"{name}/_action/{part}") for part in ("feedback", "status")}
                parts = ("send_goal", "cancel_goal", "get_result")
                rules |= {(on_services, f"{name}/_action/{part}") for part in parts}
            else:
                rules.add((verb, name))
    return rules


def used(node):
    """Each (verb, name) that the graph shows for a node."""
    queries = {
        "publish": node.get_publisher_names_and_types_by_node,
        "subscribe": node.get_subscriber_names_and_types_by_node,
        "reply": node.get_service_names_and_types_by_node,
        "request": node.get_client_names_and_types_by_node,
    }
    where = node.get_name(), node.get_namespace()
    return {(verb, name) for verb, query in queries.items() for name, _ in query(*where)}


def differences(uses, rules):
    """The uses that no rule allows, and the rules that nothing uses."""
    pairs = {
        (use, rule) for use in uses for rule in rules if use[0] == rule[0] and fnmatchcase(use[1], rule[1])
    }
    # Humble has no type descriptions, and the TF sources cannot be started without tf2_ros.
    excused = ("/get_type_description", *("/tf", "/tf_static") * (not HAS_TF))
    idle = {rule for rule in rules - {rule for _, rule in pairs} if not rule[1].endswith(excused)}
    return uses - {use for use, _ in pairs}, idle


def uses_of(ros, enclave):
    kind, variants = NODES[enclave]
    document, uses = row(2), set()
    document["robots"]["r1"]["yaw"] = 0.0
    for variant in variants:
        namespace = enclave.rpartition("/")[0] or "/"
        node = ros.start(kind, namespace, fleet_file=ros.fleet_file(document), use_sim_time=True, **variant)
        if kind in (AssignmentNode, PeerNode):
            node.sign_off()  # Its publishers of directives come with the first directive.
        ros.spin(0.1)
        uses |= used(node)
        ros.runner.end(node)
    return uses


@pytest.mark.parametrize("enclave", NODES)
def test_each_node_is_allowed_just_what_it_uses(ros, enclave):
    if enclave == "/r1/nav2_adapter" and not find_spec("nav2_msgs"):
        pytest.skip("nav2_msgs is not installed")
    assert differences(uses_of(ros, enclave), allowed(enclave)) == (set(), set())


def test_a_viewer_can_only_listen_and_an_operator_can_make_every_request(ros):
    assignment = ros.start(AssignmentNode, fleet_file=ros.fleet_file(row(1)))
    observer = ros.start(Observer)
    assert differences(used(observer), allowed("/viewer")) == (set(), set())
    observer.send([(1.0, 0.0, 0.0)])
    ActionClient(observer, action.Mission, "mission")
    for service in assignment.services:
        if "parameter" not in service.srv_name and "type_description" not in service.srv_name:
            observer.create_client(service.srv_type, service.srv_name)
    assert differences(used(observer), allowed("/operator")) == (set(), set())


def test_a_node_in_the_wrong_enclave_is_found_out(ros):
    forbidden, idle = differences(uses_of(ros, "/r1/guard"), allowed("/r1/follower"))
    assert ("publish", "/r1/cmd_vel") in forbidden
    assert ("publish", "/r1/cmd_vel_in") in idle


def test_only_the_guard_may_command_the_base():
    enclaves = [enclave.get("path") for enclave in POLICY.iter("enclave")]
    assert set(enclaves) == {*NODES, "/viewer", "/operator"}
    command = {("publish", "/r1/cmd_vel")}
    assert [enclave for enclave in enclaves if not differences(command, allowed(enclave))[0]] == ["/r1/guard"]
