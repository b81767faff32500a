"""Tells /diagnostics and the log how a node is doing."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node

from ...errors import InputError
from .. import topics

OK, WARN, ERROR = DiagnosticStatus.OK, DiagnosticStatus.WARN, DiagnosticStatus.ERROR
FLEET_ID = "fleet"
"""The hardware_id of the assignment node and of peers. A robot's other nodes have its name."""


@contextmanager
def ignoring_bad(node: Node, what: str) -> Iterator[None]:
    """Ignore a message that raises InputError, and log that at most every five seconds."""
    try:
        yield
    except InputError as error:
        node.get_logger().error(f"ignored {what}: {error}", throttle_duration_sec=5.0)


class Diagnostics:
    def __init__(self, node: Node, fleet_namespace: str, hardware_id: str) -> None:
        self._node, self._hardware_id = node, hardware_id
        topic = topics.under(fleet_namespace, topics.DIAGNOSTICS)
        self._publisher = node.create_publisher(DiagnosticArray, topic, topics.RELIABLE)
        self._logged = ""

    def publish(self, level: bytes, message: str, values: Mapping[str, object]) -> None:
        """Publish one status. An error is logged too, once."""
        status = DiagnosticStatus(
            level=level,
            name=self._node.get_fully_qualified_name(),
            hardware_id=self._hardware_id,
            message=message,
            values=[KeyValue(key=key, value=str(value)) for key, value in values.items()],
        )
        array = DiagnosticArray(status=[status])
        array.header.stamp = self._node.get_clock().now().to_msg()
        self._publisher.publish(array)
        if level == ERROR and message != self._logged:
            self._node.get_logger().error(message)
        self._logged = message if level == ERROR else ""
