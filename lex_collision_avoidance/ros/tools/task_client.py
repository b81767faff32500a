"""Sends tasks to a live fleet through the task action, and follows them."""

from dataclasses import dataclass, field
from typing import Any

from rclpy.action import ActionClient
from rclpy.node import Node

from ... import action
from ...coordination.dispatch.mission import Outcome, Result
from .. import topics
from ..conversions.protocol import from_outcome


@dataclass(eq=False)
class Call:
    """One task that was sent.

    Attributes:
        feedback: The newest feedback message, if any has come.
        robot: The robot that has it, or had it at the end. Empty until one is chosen.
        outcome: None until it ends.
    """

    feedback: Any = None
    robot: str = ""
    outcome: Outcome | None = None
    _handle: Any = field(default=None, repr=False)
    _canceled: bool = False

    def cancel(self) -> None:
        """Ask the fleet to cancel it, now or as soon as the fleet has accepted it."""
        self._canceled = True
        if self._handle and not self.outcome:
            self._handle.cancel_goal_async()

    def on_feedback(self, message: Any) -> None:
        if not self.outcome:
            self.feedback, self.robot = message.feedback, message.feedback.robot

    def on_accepted(self, future: Any) -> None:
        self._handle = future.result()
        self._handle.get_result_async().add_done_callback(self._on_result)
        if self._canceled:
            self.cancel()

    def _on_result(self, future: Any) -> None:
        result = future.result().result
        if result.outcome.result:  # A node that has restarted does not know the goal, and gives no outcome.
            self.robot, self.outcome = result.robot, from_outcome(result.outcome)
        else:
            self.interrupt()

    def interrupt(self) -> None:
        """End it on this side, as the assignment node that had it is gone."""
        number = self.feedback.task if self.feedback else 0
        self.outcome = self.outcome or Outcome(number, Result.INTERRUPTED, "the assignment node has gone")


class TaskClient:
    def __init__(self, node: Node) -> None:
        self._client = ActionClient(
            node,
            action.Task,
            topics.TASK,
            goal_service_qos_profile=topics.ALL_CALLS,
            result_service_qos_profile=topics.ALL_CALLS,
            cancel_service_qos_profile=topics.ALL_CALLS,
            feedback_sub_qos_profile=topics.ALL_CALLS,
        )

    @property
    def connected(self) -> bool:
        return bool(self._client.server_is_ready())

    def send(self, goal: Any) -> Call:
        """Send the goal of a task action. Wait until `connected` first."""
        call = Call()
        self._client.send_goal_async(goal, call.on_feedback).add_done_callback(call.on_accepted)
        return call
