"""What the assignment node and a peer have in common: a Dispatcher, wired to ROS."""

from concurrent.futures import Future, ThreadPoolExecutor
from functools import cache
from typing import Any

from rclpy.node import Node
from std_msgs.msg import String

from ... import msg
from ...coordination.dispatch.dispatcher import Dispatcher
from ...fleet import Fleet
from ...planning.plan import Plan, Problem
from ...planning.planner import make_plan
from ...sets.vectors import Vec
from .. import topics
from ..conversions.protocol import from_report, to_directive
from ..runtime import wiring
from ..runtime.clock import NodeClock
from ..runtime.diagnostics import ignoring_bad
from ..runtime.options import DispatchOptions
from .displays import Displays
from .map_input import MapInput
from .requests import Requests
from .task_requests import TaskRequests

_STATUS_PERIOD = 0.2  # This many seconds of real time pass between two status messages.


class DispatchingNode(Node):
    """A subclass makes its dispatcher, with `_plan` as the planner, and then calls `_wire`."""

    service_period = 0.05  # A stop comes as a service.

    def __init__(self, name: str, **options: Any) -> None:
        super().__init__(name, **options)
        self._time = NodeClock(self)
        self._worker = ThreadPoolExecutor(1)
        self._directives: dict[str, Any] = {}

    def sign_off(self) -> None:
        self._step()
        self._worker.shutdown(wait=False, cancel_futures=True)

    def _plan(self, problem: Problem) -> "Future[Plan]":
        """Plan in another thread, so that permits, the status and a stop never wait for a plan."""
        return self._worker.submit(make_plan, problem)

    def _wire(
        self, dispatcher: Dispatcher, fleet: Fleet, options: DispatchOptions, fleet_namespace: str = ""
    ) -> None:
        """Connect the dispatcher to ROS. Only a peer, which runs elsewhere, gives `fleet_namespace`."""
        clock, self.dispatcher, self._fleet_namespace = self._time, dispatcher, fleet_namespace
        self._maps = MapInput(self, fleet, dispatcher, fleet_namespace)
        self._displays = Displays(self, clock, dispatcher, fleet_namespace)
        self._requests = Requests(self, clock, dispatcher, self._step, fleet_namespace)
        self._tasks = TaskRequests(self, clock, dispatcher, fleet, options.send_goals)
        self.create_subscription(msg.Report, topics.REPORTS, self._on_report, topics.ALL_REPORTS)
        roll_call = topics.under(fleet_namespace, topics.ROLL_CALL)
        self.create_subscription(String, roll_call, self._on_roll_call, topics.ALL_NAMES)
        clock.every(1 / options.rate, self._step)
        clock.every(_STATUS_PERIOD, self._show_status, real_time=True)
        clock.every(1 / options.marker_rate, self._draw, real_time=True)
        clock.every(1.0, self._check, real_time=True)

    def _positions(self) -> dict[str, Vec]:
        """The positions at which to draw robots, where the node has better ones than their reports give."""
        return {}

    def _on_report(self, message: Any) -> None:
        with ignoring_bad(self, "a report"):
            self.dispatcher.on_report(from_report(message), self._time.now())

    def _on_roll_call(self, message: Any) -> None:
        with ignoring_bad(self, "a name"):
            self.dispatcher.on_roll_call(message.data)

    def _step(self) -> None:
        self._tasks.serve()
        for name, directive in self.dispatcher.step(self._time.now()).items():
            if name not in self._directives:
                namespace = "" if self._fleet_namespace else name
                topic = topics.under(namespace, topics.DIRECTIVE)
                self._directives[name] = self.create_publisher(msg.Directive, topic, topics.NEWEST)
                self._tasks.listen(name, namespace)
            self._directives[name].publish(to_directive(name, directive))
        self._requests.serve()
        self._displays.announce()

    def _show_status(self) -> None:
        status = cache(self._displays.status)  # It is built at most once, and only if it is needed.
        self._displays.publish_status(status)
        self._requests.feed_back(status)
        self._tasks.feed_back()

    def _draw(self) -> None:
        self._displays.publish_floor()
        self._displays.publish_markers(self._positions())

    def _check(self) -> None:
        errors = [
            self._time.error(),
            self._maps.error(),
            wiring.unheard_publisher(self, self._requests.goals, "send a PoseArray, or remap goals"),
            self.dispatcher.conflict(self._time.now()),
        ]
        starting = self._time.starting and not any(errors[1:])  # It waits for nothing but the clock.
        self._displays.publish_diagnostics([error for error in errors if error], starting)
