"""Watches the parts of Nav2 that can hold a robot still while its controller reports nothing wrong."""

import time
from typing import Any

import nav2_msgs.msg
from rclpy.node import Node
from std_srvs.srv import Trigger

from .. import topics

_MANAGER = "lifecycle_manager_navigation"
_ASK_AGAIN = 5.0  # A question to the lifecycle manager counts as lost after this many seconds.


class Nav2Health:
    """Call `poll` now and then. Nav2 may run without either of the parts that this watches.

    Attributes:
        active: Whether the lifecycle manager has activated every node. None if there is no manager.
    """

    def __init__(self, node: Node) -> None:
        self.active: bool | None = None
        self._manager = node.create_client(Trigger, f"{_MANAGER}/is_active")
        self._question: Any = None
        self._asked, self._stopped_by = 0.0, ""
        if state := getattr(nav2_msgs.msg, "CollisionMonitorState", None):  # Early Humble has none.
            node.create_subscription(state, "collision_monitor_state", self._on_monitor, topics.NEWEST)

    @property
    def obstruction(self) -> str:
        """What keeps the controller's commands from the robot, if that is known."""
        if self._stopped_by == "invalid source":
            return "its collision monitor stops the robot, as a sensor is silent or is not in TF"
        if self._stopped_by:
            return f"its collision monitor stops the robot for something in the zone {self._stopped_by}"
        return (
            f"not all of its nodes are active; see the log of its {_MANAGER}" if self.active is False else ""
        )

    def poll(self) -> None:
        """Take the manager's answer, and ask again. It gives none while it is starting the nodes."""
        question, there = self._question, self._manager.service_is_ready()
        if question is not None and question.done():
            self.active = bool(question.result().success)
        elif question is not None:
            if there and time.monotonic() - self._asked < _ASK_AGAIN:
                return
            self._manager.remove_pending_request(question)
        self.active = bool(self.active) if there else None
        self._question, self._asked = (
            self._manager.call_async(Trigger.Request()) if there else None,
            time.monotonic(),
        )

    def _on_monitor(self, state: Any) -> None:
        self._stopped_by = state.polygon_name if state.action_type == state.STOP else ""
