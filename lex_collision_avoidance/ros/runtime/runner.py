"""Runs nodes in this process, and lets each publish its last messages however the process ends."""

import gc
import os
import secrets
import signal
import sys
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress

import rclpy
from rclpy.duration import Duration
from rclpy.exceptions import NameValidationException, ParameterException
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions
from rclpy.type_support import check_for_type_support
from rosidl_generator_py.import_type_support_impl import UnsupportedTypeSupport

from ... import msg
from ...errors import InputError
from ..conversions.geometry import COMMAND_TYPES
from . import discovery, rclpy_internals, security
from .executor import LeanExecutor
from .node_hooks import SignsOff

_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
_LINGER = 0.05  # DDS gets this many seconds to deliver the last messages.
_ACKNOWLEDGEMENT = 2.0  # The bases get at most this many seconds more to acknowledge their zeros.


def new_id() -> int:
    """An identity for one run of a node, which no earlier run had."""
    return 1 + secrets.randbits(62)


class Runner:
    """An executor whose `spin` returns on a signal, while ROS can still publish."""

    def __init__(self, stack: ExitStack) -> None:
        self.interrupted = False
        self._nodes: list[Node] = []
        self._executor = LeanExecutor()
        stack.callback(self._executor.shutdown)
        stack.callback(lambda: self.end(*self._nodes))

    def add(self, node: Node) -> None:
        self._executor.add(node)
        self._nodes.append(node)

    def end(self, *nodes: Node) -> None:
        """Call each node's `sign_off`, if it has one, and then destroy them. An error skips no node."""
        signing_off = [node for node in nodes if isinstance(node, SignsOff)]
        with ExitStack() as steps:  # The steps run from last to first.
            for node in nodes:
                self._nodes.remove(node)
                steps.callback(_destroy, node)
                steps.callback(self._executor.remove, node)
            if signing_off:
                steps.callback(_await_delivery, signing_off)
                steps.callback(time.sleep, _LINGER)
                steps.callback(self._executor.finish_answers)
            for node in signing_off:
                steps.callback(node.sign_off)

    def spin(self, until: Callable[[], bool] = lambda: False) -> None:
        while not (self.interrupted or until()):
            self._executor.spin_once()

    def interrupt(self, *_: object) -> None:
        self.interrupted = True


def _await_delivery(nodes: Sequence[Node]) -> None:
    """Wait for the bases to acknowledge the last commands. A busy one loses those of a node that is gone."""
    deadline = time.monotonic() + _ACKNOWLEDGEMENT
    for publisher in (publisher for node in nodes for publisher in node.publishers):
        if publisher.msg_type in COMMAND_TYPES.values():
            with suppress(*rclpy_internals.rcl_errors()):  # Not every middleware can tell.
                publisher.wait_for_all_acked(Duration(seconds=max(0.0, deadline - time.monotonic())))


def _destroy(node: Node) -> None:
    node.destroy_node()
    for action in list(node.waitables):  # rclpy leaves these in the graph.
        action.destroy()


@contextmanager
def refusals_as_input_errors() -> Iterator[None]:
    """Raise ROS's refusals as InputError. While nodes are set up, they come from the user's input."""
    try:
        yield
    except (NameValidationException, ParameterException, *rclpy_internals.rcl_errors()) as error:
        hint = "; check that its enclave allows it" if security.is_secured(os.environ) else ""
        raise InputError(f"ROS refused a name, an argument or its environment: {error}{hint}") from None


def _check_messages() -> None:
    try:
        check_for_type_support(msg.Report)
    except UnsupportedTypeSupport as error:
        raise InputError(
            f"ROS cannot load this package's messages ({error}); source the workspace, "
            "or set the paths in docs/install.md"
        ) from None


def confine() -> None:
    """Keep this process and its children to this computer. A simulation calls it before `running`."""
    notice = discovery.confinement_notice(os.environ)
    os.environ.update(discovery.confinement(os.environ))
    if notice:
        print(notice, file=sys.stderr)


@contextmanager
def _environment(changes: Mapping[str, str]) -> Iterator[None]:
    before = {name: os.environ.get(name) for name in changes}
    os.environ.update(changes)
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value


@contextmanager
def running(args: Sequence[str] | None = None, enclave: str = "") -> Iterator[Runner]:
    """Start ROS. On the way out, by a signal or an error too, each node's `sign_off` is called.

    Under SROS 2, the process takes the keys of `enclave`. Without one, ROS's own arguments decide.
    """
    rclpy_internals.check_names()
    with ExitStack() as stack:
        keys = security.entering(enclave, os.environ) if enclave else {}
        network = discovery.widening(os.environ) | discovery.whole_graph(os.environ)
        stack.enter_context(_environment(keys | network))
        # Our signal handlers stay until every node has signed off.
        handlers = stack.enter_context(ExitStack())
        # rclpy's own handlers shut the context down at once, and then no zeros could be sent.
        with refusals_as_input_errors():
            rclpy.init(args=args, signal_handler_options=SignalHandlerOptions.NO)
        stack.callback(rclpy.try_shutdown)
        _check_messages()
        runner = Runner(stack)
        for number in _SIGNALS:
            before = signal.signal(number, runner.interrupt)
            handlers.callback(signal.signal, number, before or signal.SIG_DFL)
        yield runner


def run(*makers: Callable[[], Node], confined: bool = False, enclave: str = "") -> None:
    """Run nodes until a signal comes. Bad input ends the process with status 2."""
    try:
        if confined:
            confine()
        with running(enclave=enclave) as runner:
            with refusals_as_input_errors():
                for make in makers:
                    runner.add(make())
            gc.freeze()  # A full collection over everything imported would hold a guard up.
            runner.spin()
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(InputError.EXIT_STATUS)
