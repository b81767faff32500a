"""The fleet's one assignment node: goals and reports in; the assignment and permits out."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

from rclpy.node import Node

from .. import msg
from ..control.motion import Pose
from ..coordination.coordinator import Coordinator
from ..coordination.mission import Result
from ..errors import InputError
from ..planning.planner import make_plan
from . import topics, wiring
from .clock import NodeClock
from .conversions import from_report, to_directive
from .displays import Displays
from .map_input import MapInput
from .options import AssignmentOptions
from .parameters import declared, fleet_parameters
from .poses import PoseInput
from .requests import Requests
from .runner import new_id, run

_STATUS_PERIOD = 0.2


class AssignmentNode(Node):
    service_period = 0.05  # A stop comes as a service.

    def __init__(self, **node_options: Any) -> None:
        super().__init__("assignment", **node_options)
        fleet, settings = fleet_parameters(self)
        options, clock = declared(self, AssignmentOptions), NodeClock(self)
        self._time, self._planner = (
            clock,
            ThreadPoolExecutor(1),
        )  # so that permits and stops never wait for a plan
        self.coordinator = Coordinator(
            fleet.robots,
            settings,
            new_id(),
            clock.now(),
            lambda problem: self._planner.submit(make_plan, problem),
        )
        self._maps = MapInput(self, fleet, self.coordinator)
        self._displays = Displays(self, clock, self.coordinator)
        self._requests = Requests(self, clock, self.coordinator, self._step)
        self._directives: dict[str, Any] = {}
        self._poses: dict[str, Pose] = {}
        self.create_subscription(msg.Report, topics.REPORTS, self._on_report, topics.ALL_REPORTS)
        for name, robot in fleet.robots.items() if options.watch_poses else ():
            PoseInput(self, clock, robot, settings, partial(self._poses.__setitem__, name), namespace=name)
        clock.every(1 / options.rate, self._step)
        clock.every(
            _STATUS_PERIOD, lambda: self._requests.feed_back(self._displays.publish_status()), real_time=True
        )
        clock.every(1 / options.marker_rate, self._draw, real_time=True)
        clock.every(1.0, self._check, real_time=True)
        if options.send_goals and fleet.goals:
            self.coordinator.submit(fleet.goals)

    def sign_off(self) -> None:
        """Ask the fleet to hold, rather than leave it to run out its permits."""
        self.coordinator.cancel("the assignment node shut down", Result.INTERRUPTED)
        self._step()
        self._planner.shutdown(wait=False, cancel_futures=True)

    def _on_report(self, message: Any) -> None:
        try:
            self.coordinator.on_report(from_report(message), self._time.now())
        except InputError as error:
            self.get_logger().error(f"ignored a report: {error}", throttle_duration_sec=5.0)

    def _step(self) -> None:
        for name, directive in self.coordinator.step(self._time.now()).items():
            if name not in self._directives:
                topic = topics.under(name, topics.DIRECTIVE)
                self._directives[name] = self.create_publisher(msg.Directive, topic, topics.NEWEST)
            self._directives[name].publish(to_directive(name, directive))
        self._requests.serve()
        self._displays.announce()

    def _draw(self) -> None:
        now = self._time.now()
        self._displays.publish_markers(
            {n: pose.position for n, pose in self._poses.items() if now - pose.time < 1.0}
        )

    def _check(self) -> None:
        problems = [
            self._time.problem(),
            self._maps.problem(),
            wiring.unheard_publisher(self, self._requests.goals, "send a PoseArray, or remap goals"),
            self.coordinator.conflict(self._time.now()),
        ]
        self._displays.publish_diagnostics([problem for problem in problems if problem])


def main() -> None:
    run(AssignmentNode)
