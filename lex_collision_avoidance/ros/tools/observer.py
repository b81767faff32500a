"""A node that watches a fleet from outside, and can send it goals."""

import os
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from functools import cached_property, partial
from typing import Any

from geometry_msgs.msg import Pose, PoseArray, Quaternion
from rclpy.node import Node

from ... import msg
from ...coordination.dispatch.status import FleetStatus
from ...errors import InputError
from ...planning.plan import Plan
from ...sets.parts import Part
from ...sets.vectors import Vec
from .. import topics
from ..conversions.geometry import from_point, to_point, to_quaternion
from ..conversions.protocol import from_assignment, from_directive
from ..conversions.status import from_status
from .task_client import TaskClient


class Observer(Node):
    """Keeps the newest status and plan."""

    service_period = 0.05  # A task's feedback and result come as services do.

    def __init__(self, **options: Any) -> None:
        super().__init__(f"lexca_{os.getpid()}", start_parameter_services=False, **options)
        self.status: FleetStatus | None = None
        self.plan: Plan | None = None
        self.goals: Sequence[Vec] = ()
        self.parts: dict[str, Part] = {}
        """The newest part of each robot that `watch_parts` was asked for."""
        self.create_subscription(msg.FleetStatus, topics.STATUS, self._on_status, topics.LATCHED)
        self.create_subscription(msg.Assignment, topics.ASSIGNMENT, self._on_assignment, topics.LATCHED)

    @cached_property
    def _goals(self) -> Any:
        """Made on first use, so that watching needs no permission to send."""
        return self.create_publisher(PoseArray, topics.GOALS, topics.RELIABLE)

    @property
    def connected(self) -> bool:
        """Whether goals sent now would reach an assignment node."""
        return self.status is not None and self._goals.get_subscription_count() > 0

    @cached_property
    def tasks(self) -> TaskClient:
        """Made on first use, for the same reason."""
        return TaskClient(self)

    def send(self, goals: Sequence[Vec], headings: Mapping[int, float] | None = None) -> None:
        """Start a mission. A goal without a heading may have any. Wait until `connected` first."""
        turns = {index: to_quaternion(yaw) for index, yaw in (headings or {}).items()}
        poses = [
            Pose(position=to_point(goal), orientation=turns.get(i) or Quaternion(w=0.0))
            for i, goal in enumerate(goals)
        ]
        self._goals.publish(PoseArray(poses=poses))

    def watch_parts(self, robots: Iterable[str]) -> None:
        for name in robots:
            topic = topics.under(name, topics.DIRECTIVE)
            self.create_subscription(msg.Directive, topic, partial(self._on_directive, name), topics.NEWEST)

    def _on_directive(self, name: str, message: Any) -> None:
        with suppress(InputError):
            if part := from_directive(message).part:
                self.parts[name] = part

    def _on_status(self, message: Any) -> None:
        with suppress(InputError):
            self.status = from_status(message)

    def _on_assignment(self, message: Any) -> None:
        with suppress(InputError):
            self.plan, self.goals = from_assignment(message), [from_point(goal) for goal in message.goals]
