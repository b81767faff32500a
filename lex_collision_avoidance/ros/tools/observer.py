"""A node that watches a fleet from outside, and can send it goals."""

import os
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any

from geometry_msgs.msg import Pose, PoseArray, Quaternion
from rclpy.node import Node

from ... import msg
from ...coordination.dispatch.status import FleetStatus
from ...errors import InputError
from ...planning.plan import Plan
from ...sets.vectors import Vec
from .. import topics
from ..conversions.geometry import from_point, to_point
from ..conversions.protocol import from_assignment
from ..conversions.status import from_status


class Observer(Node):
    """Keeps the newest status and plan."""

    def __init__(self, **options: Any) -> None:
        super().__init__(f"lexca_{os.getpid()}", start_parameter_services=False, **options)
        self.status: FleetStatus | None = None
        self.plan: Plan | None = None
        self.goals: Sequence[Vec] = ()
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

    def send(self, goals: Sequence[Vec]) -> None:
        """Start a mission, with any heading at each goal. Wait until `connected` first."""
        poses = [Pose(position=to_point(goal), orientation=Quaternion(w=0.0)) for goal in goals]
        self._goals.publish(PoseArray(poses=poses))

    def _on_status(self, message: Any) -> None:
        with suppress(InputError):
            self.status = from_status(message)

    def _on_assignment(self, message: Any) -> None:
        with suppress(InputError):
            self.plan, self.goals = from_assignment(message), [from_point(goal) for goal in message.goals]
