"""Real nodes over real DDS, in the test's own process or in others. Use the `ros` fixture.

Nodes in this process run only while the test is inside `until`, `spin` or `call`.
"""

import gc
import re
import subprocess
import time
from contextlib import ExitStack, contextmanager

import rclpy
import yaml
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions
from std_srvs.srv import Trigger

from lex_collision_avoidance.ros import topics
from lex_collision_avoidance.ros.bringup.host import overrides
from lex_collision_avoidance.ros.bringup.processes import NodeProcess, stop_all
from lex_collision_avoidance.ros.runtime.runner import running

PATIENCE = 60.0
"""Seconds. Only a failing test waits this long."""
_CYCLONE_ON_LOOPBACK = re.compile(r'.*selected interface "lo" is not multicast-capable.*\n')


class Bench:
    """`node` is the test's own, in the root namespace. Everything is ended with the test."""

    def __init__(self, runner, folder, stack):
        self.runner, self.folder, self.processes, self._stack = runner, folder, [], stack
        stack.callback(stop_all, self.processes)
        self.node = Node("bench", start_parameter_services=False)
        self.node.service_period = 0.1
        self.add(self.node)
        # This timer wakes the executor, so that conditions are checked often.
        self.node.create_timer(0.02, lambda: None)

    def fleet_file(self, fleet, name="fleet.yaml"):
        """Write a dictionary as a fleet file, and return its path."""
        path = self.folder / name
        path.write_text(yaml.safe_dump(fleet, sort_keys=False))
        return str(path)

    def add(self, node):
        self.runner.add(node)
        return node

    def start(self, kind, namespace=None, **parameters):
        """Run a node of the class `kind` in this process."""
        return self.add(kind(namespace=namespace, parameter_overrides=overrides(**parameters)))

    def spawn(self, fleet_file, *roles, ros_args=()):
        """Run roles such as `assignment` or `guard:r1` in one new process."""
        self.processes.append(NodeProcess(fleet_file, roles, ros_args))
        return self.processes[-1]

    def finish(self, command):
        """Run a command while the nodes here go on. Returns its exit status, its output and its errors."""
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
            try:
                self.until(lambda: process.poll() is not None, "the command to end")
            finally:
                process.kill()
            output, errors = process.communicate()
            return process.returncode, output, _CYCLONE_ON_LOOPBACK.sub("", errors)

    def outside_node(self, name="outsider"):
        """A node that is never spun. DDS takes it for another process, so its types may differ from ours."""
        context = rclpy.Context()
        rclpy.init(args=[], context=context, signal_handler_options=SignalHandlerOptions.NO)
        self._stack.callback(context.try_shutdown)
        node = Node(name, context=context, start_parameter_services=False)
        self._stack.callback(node.destroy_node)
        return node

    def listen(self, kind, topic, qos=topics.RELIABLE):
        """A list that grows by each message on the topic."""
        heard = []
        self.node.create_subscription(kind, topic, heard.append, qos)
        return heard

    def publisher(self, kind, topic, qos=topics.RELIABLE, subscribers=1):
        """A publisher that has found its subscribers."""
        publisher = self.node.create_publisher(kind, topic, qos)
        self.until(lambda: publisher.get_subscription_count() >= subscribers, f"a subscriber to {topic}")
        return publisher

    def call(self, name, kind=Trigger, **fields):
        """The response of a service."""
        client = self.node.create_client(kind, name)
        self.until(client.service_is_ready, f"the service {name}")
        response = self.result(client.call_async(kind.Request(**fields)))
        self.node.destroy_client(client)
        return response

    def result(self, future):
        self.until(future.done, "an answer")
        return future.result()

    def until(self, condition, what="the condition", patience=PATIENCE):
        """Spin until `condition()` is true, and return that. `what` is text, or a function that gives it."""
        deadline = time.monotonic() + patience
        while not (value := condition()):
            if time.monotonic() > deadline:
                raise AssertionError(f"waited {patience:g} s for {what() if callable(what) else what}")
            self.spin(0.005)
        return value

    def spin(self, seconds):
        """Let time pass, to show that something does not happen."""
        end = time.monotonic() + seconds
        self.runner.spin(until=lambda: time.monotonic() > end)
        if self.runner.interrupted:
            raise KeyboardInterrupt


@contextmanager
def bench(folder):
    with running([]) as runner, ExitStack() as stack:
        yield Bench(runner, folder, stack)
    # Before Kilted, a node whose constructor has raised outlives its context. The next test would hear it.
    if not hasattr(rclpy.Context, "track_node"):
        gc.collect()
