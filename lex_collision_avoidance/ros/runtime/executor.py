"""A single-threaded executor that spends little on each message.

rclpy's executor builds a wait set of every service and event on each wake-up, which costs several
times what a guard does with the message. This one waits on subscriptions and timers alone, through
the handles that `rclpy.wait_for_message` uses too. Services, actions and events go to rclpy's
executor, twice a second unless a node asks for more.

The callbacks of subscriptions and timers must be plain functions that take no MessageInfo or TimerInfo.
"""

import time
from contextlib import suppress
from typing import Any

from rclpy.executors import SingleThreadedExecutor, TimeoutException
from rclpy.node import Node
from rclpy.service import Service
from rclpy.subscription import Subscription
from rclpy.timer import Timer

from .node_hooks import HasServicePeriod
from .rclpy_internals import WaitSet, run_if_due, run_messages

_MOST_CALLBACKS = 200  # One source gets at most this many in a row, so a flood cannot starve the timers.
_SERVICE_PERIOD = 0.5  # Services wait at most this many seconds, unless a node asks for less.
_BUILT_IN_SERVICES = ("rcl_interfaces.", "type_description_interfaces.")


class _ServiceExecutor(SingleThreadedExecutor):
    """rclpy's executor, for all but subscriptions and timers."""

    def can_execute(self, entity: Any) -> bool:
        return not isinstance(entity, Subscription | Timer) and bool(super().can_execute(entity))


class LeanExecutor:
    def __init__(self) -> None:
        self._services = _ServiceExecutor()
        self._nodes: list[Node] = []
        self._wait_set = WaitSet(self._services.context)
        self._service_period, self._served = _SERVICE_PERIOD, 0.0

    def add(self, node: Node) -> None:
        """Serve a node. The shortest `service_period` of any node applies to all of them."""
        self._services.add_node(node)
        self._nodes.append(node)
        if isinstance(node, HasServicePeriod):
            self._service_period = min(self._service_period, node.service_period)

    def remove(self, node: Node) -> None:
        self._services.remove_node(node)
        self._nodes.remove(node)

    def shutdown(self) -> None:
        self._wait_set.close()
        self._services.shutdown()

    def spin_once(self) -> None:
        """Wait for up to one service period, and run what is ready. Messages come before timers."""
        subscriptions, timers = self._wait(
            [subscription for node in self._nodes for subscription in node.subscriptions],
            [timer for node in self._nodes for timer in node.timers],
        )
        for subscription in subscriptions:
            run_messages(
                subscription, min(subscription.qos_profile.depth or _MOST_CALLBACKS, _MOST_CALLBACKS)
            )
        for timer in timers:
            run_if_due(timer)
        if time.monotonic() - self._served >= self._service_period:
            self._served = time.monotonic()
            self._serve()

    def finish_answers(self) -> None:
        """Send the results of actions that have just ended, and take no new messages or requests."""
        for _ in range(3):  # The action's coroutine ends, then its result is sent.
            self._serve(nodes=[])

    def _wait(self, subscriptions: list[Any], timers: list[Any]) -> tuple[list[Any], list[Any]]:
        """The subscriptions that have a message, and the timers that may be due."""
        if not (subscriptions or timers):
            time.sleep(self._service_period)
            return [], []
        ready, due = self._wait_set.wait(subscriptions, timers, self._service_period)
        # A message on /clock can make any timer due, and the next wake-up would be a tick late.
        ticked = any(subscription.msg_type.__name__ == "Clock" for subscription in ready)
        return ready, timers if ticked else due

    def _serve(self, nodes: list[Node] | None = None) -> None:
        with suppress(TimeoutException):
            for _ in range(_MOST_CALLBACKS):
                task, entity, node = self._services.wait_for_ready_callbacks(timeout_sec=0, nodes=nodes)
                task()
                if (error := task.exception()) is None:
                    continue
                # rclpy's parameter services raise on a malformed request, which must not end a guard.
                if not (
                    isinstance(entity, Service) and entity.srv_type.__module__.startswith(_BUILT_IN_SERVICES)
                ):
                    raise error
                text = f"ignored a request to {entity.srv_name}: {error}"
                node.get_logger().error(text[:300], throttle_duration_sec=5.0)
