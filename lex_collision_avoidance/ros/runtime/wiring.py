"""Finds wiring mistakes in the ROS graph, and says what to change."""

from typing import Any

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, LivelinessPolicy, ReliabilityPolicy

from . import rclpy_internals

_ENDLESS = 10**18  # A duration of this many nanoseconds or more stands for no limit.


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
    """Why a subscriber to the publisher's topic cannot hear it, if there is such a subscriber."""
    for other in subscribers(node, publisher.topic_name):
        if error := _mismatch(publisher, other, advice, publisher.qos_profile, other.qos_profile):
            return error
    return ""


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
