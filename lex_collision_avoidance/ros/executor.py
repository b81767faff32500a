"""A single-threaded executor that spends little on each message.

rclpy's own rebuilds a wait set of every service and event on each wake-up, which costs several
times what a guard does with the message. This one waits on subscriptions and timers alone, through
the handles that `rclpy.wait_for_message` uses too. Services, actions and events go to rclpy's
executor, a few times a second.
"""

import time
from contextlib import suppress
from typing import Any

from rclpy.executors import SingleThreadedExecutor, TimeoutException
from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.node import Node

_MOST_CALLBACKS = 200  # from one source in a row, so that a flood cannot starve the timers


class LeanExecutor:
    def __init__(self) -> None:
        self._full = SingleThreadedExecutor()
        self._nodes: list[Node] = []
        self._wait_set: Any = None
        self._sizes = (0, 0)
        self._service_period, self._served = 0.25, 0.0

    def add(self, node: Node) -> None:
        """A node's `service_period`, if it has one, is the longest that its services may wait."""
        self._full.add_node(node)
        self._nodes.append(node)
        self._service_period = min(self._service_period, getattr(node, "service_period", 1.0))

    def shutdown(self) -> None:
        self._wait_set = None
        self._full.shutdown()

    def spin_once(self) -> None:
        """Wait for up to one service period, and run what is ready. Messages come before timers."""
        subscriptions = [own for node in self._nodes for own in node.subscriptions]
        timers = [own for node in self._nodes for own in node.timers]
        ready = self._wait(subscriptions, timers)
        for subscription in subscriptions:
            if subscription.handle.pointer in ready:
                _drain(subscription)
        for timer in timers:
            if timer.handle.is_timer_ready():
                timer.handle.call_timer()
                timer.callback()
        if time.monotonic() - self._served >= self._service_period:
            self._served = time.monotonic()
            self._serve()

    def _wait(self, subscriptions: list[Any], timers: list[Any]) -> set[int]:
        """The subscriptions that have a message."""
        if self._sizes != (len(subscriptions), len(timers)):
            self._sizes = len(subscriptions), len(timers)
            context = self._nodes[0].context.handle
            self._wait_set = rclpy_implementation.WaitSet(
                len(subscriptions), 0, len(timers), 0, 0, 0, context
            )
        self._wait_set.clear_entities()
        for subscription in subscriptions:
            self._wait_set.add_subscription(subscription.handle)
        for timer in timers:
            self._wait_set.add_timer(timer.handle)
        self._wait_set.wait(round(self._service_period * 1e9))
        return set(self._wait_set.get_ready_entities("subscription"))

    def _serve(self) -> None:
        with suppress(TimeoutException):
            for _ in range(_MOST_CALLBACKS):
                task, _, _ = self._full.wait_for_ready_callbacks(timeout_sec=0)
                task()
                if task.exception() is not None:
                    raise task.exception()


def _drain(subscription: Any) -> None:
    for _ in range(min(subscription.qos_profile.depth, _MOST_CALLBACKS) or 1):
        taken = subscription.handle.take_message(subscription.msg_type, subscription.raw)
        if taken is None:
            return
        subscription.callback(taken[0])
