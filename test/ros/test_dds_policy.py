"""The SROS 2 policy allows all that the real nodes put in the ROS graph, and nothing more."""

from fnmatch import fnmatchcase
from importlib.util import find_spec
from pathlib import Path
from xml.etree import ElementTree

import pytest
from geometry_msgs.msg import PoseStamped
from rclpy.action import ActionClient
from rclpy.node import Node

from lex_collision_avoidance import action
from lex_collision_avoidance.calibration.procedure import Procedure
from lex_collision_avoidance.fleet import load_fleet
from lex_collision_avoidance.ros.assignment_node import AssignmentNode
from lex_collision_avoidance.ros.bringup.gazebo_setup import TRUE_POSE
from lex_collision_avoidance.ros.bringup.host import overrides
from lex_collision_avoidance.ros.bringup.policy import policy_for
from lex_collision_avoidance.ros.follower_node import FollowerNode
from lex_collision_avoidance.ros.goal_collector_node import GoalCollectorNode
from lex_collision_avoidance.ros.guard_node import GuardNode
from lex_collision_avoidance.ros.nav2_node import Nav2Node
from lex_collision_avoidance.ros.peer_node import PeerNode
from lex_collision_avoidance.ros.tools.calibration import CalibrationNode
from lex_collision_avoidance.ros.tools.graph_snapshot import SnapshotNode
from lex_collision_avoidance.ros.tools.observer import Observer
from lex_collision_avoidance.ros.topics import under
from support.ros.fleet import row

TEMPLATE = Path(__file__).resolve().parents[2] / "config" / "sros2_policy.xml"
POLICY = ElementTree.parse(TEMPLATE)
HAS_TF = find_spec("tf2_ros") is not None
POSE_SOURCES = [
    {"pose_source": source} for source in ("topic", "odometry", "amcl", *("tf", "tf_prefixed") * HAS_TF)
] + [{"pose_topic": TRUE_POSE}]
NODES = {
    "/assignment": (AssignmentNode, [{"map_topic": "map"}, *POSE_SOURCES]),
    "/doctor": (SnapshotNode, POSE_SOURCES),
    "/r1/guard": (GuardNode, [*POSE_SOURCES, {"peers": True}]),
    "/r1/follower": (FollowerNode, POSE_SOURCES),
    "/r1/nav2_adapter": (Nav2Node, POSE_SOURCES),
    "/r1/peer": (PeerNode, [{"map_topic": "map", "peers": True}]),
    "/goal_collector": (GoalCollectorNode, [{}]),
}
ACTION_VERBS = {"execute": ("publish", "reply"), "call": ("subscribe", "request")}


def allowed(enclave, policy=POLICY, qualifier="ALLOW"):
    """Each (verb, pattern) of an enclave. An action stands for its two topics and three services."""
    profiles, rules = policy.findall(f".//enclave[@path='{enclave}']/profiles/profile"), set()
    assert profiles
    for profile, group, item in ((one, kind, item) for one in profiles for kind in one for item in kind):
        name = under(profile.get("ns"), item.text.replace("~", profile.get("node")))
        for verb in (verb for verb, given in group.attrib.items() if given == qualifier):
            if verb in ACTION_VERBS:
                on_topics, on_services = ACTION_VERBS[verb]
                rules |= {(on_topics, f"{name}/_action/{part}") for part in ("feedback", "status")}
                parts = ("send_goal", "cancel_goal", "get_result")
                rules |= {(on_services, f"{name}/_action/{part}") for part in parts}
            else:
                rules.add((verb, name))
    return rules


def may(enclave, use, policy=POLICY):
    forbidden, undenied = (
        differences({use}, allowed(enclave, policy, word))[0] for word in ("ALLOW", "DENY")
    )
    return not forbidden and bool(undenied)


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
    for robot in document["robots"].values():
        robot["yaw"] = 0.0
    for variant in map(dict, variants):
        for key, default in (("pose_source", "topic"), ("pose_topic", "pose")):
            document["defaults"][key] = variant.pop(key, default)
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
    ActionClient(observer, action.Task, "task")
    observer.create_publisher(PoseStamped, "r1/goal_pose", 1)
    for service in assignment.services:
        if "parameter" not in service.srv_name and "type_description" not in service.srv_name:
            observer.create_client(service.srv_type, service.srv_name)
    # The node of `ros2 service call` has parameter services, and any node of rclcpp hears parameter events.
    other = ros.add(Node("_ros2cli_requester", parameter_overrides=overrides(use_sim_time=True)))
    uses = used(observer) | used(other) | {("subscribe", "/parameter_events")}
    assert differences(uses, allowed("/operator")) == (set(), set())


def test_calibration_is_allowed_just_what_it_uses(ros):
    uses = used(ros.start(Observer)) | {("publish", "/r1/cmd_vel")}  # It publishes once it has found a base.
    for source in POSE_SOURCES:
        document = row(1, **source)
        document["robots"]["r1"]["yaw"] = 0.0
        fleet, parameters = load_fleet(ros.fleet_file(document)), overrides(use_sim_time=True)
        uses |= used(
            node := ros.add(
                CalibrationNode(fleet, Procedure(fleet.robot("r1")), parameter_overrides=parameters)
            )
        )
        ros.runner.end(node)
    assert differences(uses, allowed("/r1/calibrate")) == (set(), set())


def test_a_node_in_the_wrong_enclave_is_found_out(ros):
    forbidden, idle = differences(uses_of(ros, "/r1/guard"), allowed("/r1/follower"))
    assert ("publish", "/r1/cmd_vel") in forbidden
    assert ("publish", "/r1/cmd_vel_in") in idle


def test_only_the_guard_and_calibration_may_command_the_base_and_only_dispatchers_the_guard():
    enclaves = [enclave.get("path") for enclave in POLICY.iter("enclave")]
    assert set(enclaves) == {
        *NODES,
        "/viewer",
        "/operator",
        "/rviz",
        "/simulator",
        "/r1/calibrate",
        "/r1/nav2",
    }

    def publishers(topic):
        return [enclave for enclave in enclaves if may(enclave, ("publish", topic))]

    assert publishers("/r1/cmd_vel") == ["/r1/guard", "/r1/calibrate"]
    assert publishers("/r1/cmd_vel_unstamped") == publishers("/r1/cmd_vel_stamped") == []
    assert publishers("/r1/directive") == ["/assignment", "/r1/peer"]
    assert publishers("/reports") == publishers("/r1/reports") == ["/r1/guard"]


def test_nothing_but_enclaves_lies_directly_under_enclaves():
    """`ros2 security generate_artifacts` crashes on a comment there."""
    parser = ElementTree.XMLParser(target=ElementTree.TreeBuilder(insert_comments=True))
    assert {child.tag for child in ElementTree.parse(TEMPLATE, parser).find("enclaves")} == {"enclave"}


def test_a_fleets_own_policy_follows_its_namespace_robots_and_topics(ros):
    names = {"pose_topic": "where", "input_topic": "wanted", "output_topic": "/base", "amcl_topic": "a/fix"}
    robots = {"tb1": {}, "r1": names | {"pose_source": "amcl"}, "r10": {"pose_topic": "/mocap/ten"}}
    file = ros.fleet_file(row(1) | {"robots": robots, "map_topic": "/map", "keepout_topic": "mask"})
    policy = ElementTree.fromstring(policy_for(load_fleet(file), "hall", TEMPLATE.read_text()))
    nodes = {"/hall/assignment": (AssignmentNode, "/hall"), "/hall/doctor": (SnapshotNode, "/hall")}
    for name in robots:
        for kind, node in {"guard": GuardNode, "follower": FollowerNode, "peer": PeerNode}.items():
            nodes[f"/hall/{name}/{kind}"] = node, f"/hall/{name}"
    for enclave, (kind, namespace) in nodes.items():
        node = ros.start(kind, namespace, fleet_file=file, peers=kind is PeerNode)
        assert differences(used(node), allowed(enclave, policy))[0] == set(), enclave
        ros.runner.end(node)
    enclaves = [enclave.get("path") for enclave in policy.iter("enclave")]
    for topic, robot in (("/hall/tb1/cmd_vel", "tb1"), ("/base", "r1")):
        expected = [f"/hall/{robot}/guard", f"/hall/{robot}/calibrate"]
        assert [enclave for enclave in enclaves if may(enclave, ("publish", topic), policy)] == expected
    assert may("/hall/operator", ("reply", "/_ros2cli_1/get_parameters"), policy)
