"""Finds wiring mistakes in the ROS graph, and says what to change."""

from typing import Any

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, LivelinessPolicy, ReliabilityPolicy

from . import rclpy_internals

_ENDLESS = 10**18  # A duration of this many nanoseconds or more stands for no limit.
# A base may obey several of these at once: a TurtleBot 4 the first two, and a Create 3 the first and last.
_COMMAND_TOPICS = ("cmd_vel", "cmd_vel_unstamped", "cmd_vel_stamped")
PROCESS_BYTES = 12
"""The ids of all endpoints of one process begin with this many equal bytes."""


def type_name(message_type: Any) -> str:
    return f"{message_type.__module__.split('.')[0]}/msg/{message_type.__name__}"


def node_name(endpoint: Any) -> str:
    return f"{endpoint.node_namespace.rstrip('/')}/{endpoint.node_name}"


def publishers(node: Node, topic: str) -> list[Any]:
    """The publishers on a topic whose name is resolved already."""
    return rclpy_internals.publishers(node, topic)


def subscribers(node: Node, topic: str) -> list[Any]:
    """The subscriptions to a topic whose name is resolved already."""
    return rclpy_internals.subscribers(node, topic)


def unheard_publisher(node: Node, subscription: Any, advice: str) -> str:
    """Why a publisher on the subscription's topic cannot reach it, if there is such a publisher."""
    for other in publishers(node, subscription.topic_name):
        if error := _mismatch(subscription, other, advice, other.qos_profile, subscription.qos_profile):
            return error
    return ""


def unreached_subscriber(node: Node, publisher: Any, advice: str) -> str:
    """Why the subscribers to the publisher's topic cannot hear it, if there are some and none of them can."""
    errors = subscriber_errors(node, publisher, advice)
    return errors[0] if errors and all(errors) else ""


def subscriber_errors(node: Node, publisher: Any, advice: str) -> list[str]:
    """For each subscriber to the publisher's topic, why it cannot hear it. That is empty if it can."""
    return [
        _mismatch(publisher, other, advice, publisher.qos_profile, other.qos_profile)
        for other in subscribers(node, publisher.topic_name)
    ]


def bypasses(node: Node, output_topic: str, input_topic: str) -> list[tuple[str, str]]:
    """Each node that commands the base by another of its topics, and that topic. The names are resolved.

    A node that hears `output_topic` itself only passes its commands on, so it does not count.
    """
    folder, _, last = output_topic.rpartition("/")
    siblings = [f"{folder}/{name}" for name in _COMMAND_TOPICS if last in _COMMAND_TOPICS and name != last]
    found = set()
    for topic in filter(node.count_publishers, siblings):
        listeners = _owners(subscribers(node, output_topic))
        # A recorder hears the guard's input as well. Beside it, the base is the one that does not.
        bases = listeners - _owners(subscribers(node, input_topic)) or listeners
        if bases & _owners(subscribers(node, topic)):
            found |= {(name, topic) for _, name in _owners(publishers(node, topic)) - listeners}
    return sorted(found)


def _owners(endpoints: list[Any]) -> set[tuple[bytes, str]]:
    """The process and the node of each endpoint. Nodes that are still being discovered share one name."""
    return {(bytes(endpoint.endpoint_gid)[:PROCESS_BYTES], node_name(endpoint)) for endpoint in endpoints}


def other_publishers(node: Node, publisher: Any) -> str:
    """Who else publishes on the publisher's topic, if anyone does."""
    if node.count_publishers(publisher.topic_name) < 2:
        return ""
    names = [node_name(endpoint) for endpoint in publishers(node, publisher.topic_name)]
    if node.get_fully_qualified_name() in names:
        names.remove(node.get_fully_qualified_name())
    return ", ".join(sorted(names))


def _mismatch(endpoint: Any, other: Any, advice: str, offered: Any, requested: Any) -> str:
    who, topic, expected = node_name(other), endpoint.topic_name, type_name(endpoint.msg_type)
    if other.topic_type != expected:
        return f"{who} uses {other.topic_type} on {topic}, not {expected}; {advice}"
    # rclpy's qos_check_compatible would take the endless deadline in discovery data for a real one.
    clashes = {
        "reliability to reliable": requested.reliability == ReliabilityPolicy.RELIABLE
        and offered.reliability == ReliabilityPolicy.BEST_EFFORT,
        "durability to volatile": requested.durability == DurabilityPolicy.TRANSIENT_LOCAL
        and offered.durability == DurabilityPolicy.VOLATILE,
        "deadline to the default": 0 < requested.deadline.nanoseconds < _ENDLESS,
        "liveliness to the default": requested.liveliness == LivelinessPolicy.MANUAL_BY_TOPIC
        or 0 < requested.liveliness_lease_duration.nanoseconds < _ENDLESS,
    }
    for change, clash in clashes.items():
        if clash:
            return f"the QoS of {who} on {topic} does not match; set its {change}"
    return ""
