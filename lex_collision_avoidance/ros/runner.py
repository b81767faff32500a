"""Runs nodes in this process, and gives each the last word however the process ends."""

import secrets
import signal
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager

import rclpy
from rclpy.exceptions import InvalidTopicNameException
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from ..errors import InputError
from .executor import LeanExecutor

_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


def new_id() -> int:
    """An identity for one run of a node, which no earlier run had."""
    return 1 + secrets.randbits(62)


class Runner:
    """An executor whose `spin` returns on a signal, while ROS can still publish."""

    def __init__(self, stack: ExitStack) -> None:
        self.interrupted = False
        self._stack, self._executor = stack, LeanExecutor()
        stack.callback(self._executor.shutdown)

    def add(self, node: Node) -> None:
        self._executor.add(node)
        self._stack.callback(node.destroy_node)
        if hasattr(node, "sign_off"):
            self._stack.callback(node.sign_off)

    def spin(self, until: Callable[[], bool] = lambda: False) -> None:
        while not (self.interrupted or until()):
            self._executor.spin_once()

    def interrupt(self, *_: object) -> None:
        self.interrupted = True


@contextmanager
def running(args: Sequence[str] | None = None) -> Iterator[Runner]:
    """Start ROS. On the way out, by a signal or an error too, each node's `sign_off` is called."""
    with ExitStack() as stack:
        handlers = stack.enter_context(ExitStack())  # Ours stay until every node has signed off.
        # rclpy's own handlers shut the context down at once, and then no zeros could be sent.
        rclpy.init(args=args, signal_handler_options=SignalHandlerOptions.NO)
        stack.callback(rclpy.try_shutdown)
        runner = Runner(stack)
        for number in _SIGNALS:
            before = signal.signal(number, runner.interrupt)
            handlers.callback(signal.signal, number, before or signal.SIG_DFL)
        yield runner


def run(*makers: Callable[[], Node]) -> None:
    """Run nodes until a signal comes. Bad input ends the process with status 2."""
    try:
        with running() as runner:
            for make in makers:
                runner.add(make())
            runner.spin()
    except (InputError, InvalidTopicNameException) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
