"""What a dispatcher shows: the assignment, the status, the map, markers and diagnostics."""

import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from nav_msgs.msg import OccupancyGrid
from rclpy.node import Node
from std_msgs.msg import Header
from visualization_msgs.msg import MarkerArray

from ... import msg
from ...coordination.dispatch.dispatcher import Dispatcher
from ...coordination.dispatch.mission import FAILURES, Outcome
from ...coordination.dispatch.status import fleet_status
from ...drawing.scene import scene_of
from ...planning.maps import Floor
from ...planning.plan import Plan
from ...sets.vectors import Vec
from .. import topics
from ..conversions.grids import to_grid
from ..conversions.protocol import to_assignment
from ..conversions.status import to_status
from ..markers.scene import Markers
from ..runtime.clock import NodeClock
from ..runtime.diagnostics import ERROR, FLEET_ID, OK, WARN, Diagnostics

_LATCHED = {topics.ASSIGNMENT: msg.Assignment, topics.STATUS: msg.FleetStatus, topics.FLOOR: OccupancyGrid}
# Drawing takes at most this share of the node's time, so a large fleet is drawn less often.
_DRAWING_SHARE = 0.25


class Displays:
    def __init__(
        self, node: Node, clock: NodeClock, dispatcher: Dispatcher, fleet_namespace: str = ""
    ) -> None:
        self._clock, self._dispatcher, self._log = clock, dispatcher, node.get_logger()
        self._node, self._fleet_namespace = node, fleet_namespace
        self._latched: dict[str, Any] = {}
        """The latched publishers by topic. It is empty while another peer publishes for the fleet."""
        self._marker_arrays = node.create_publisher(
            MarkerArray, topics.under(fleet_namespace, topics.MARKERS), topics.COMMANDS
        )
        self._floor: Floor | None = None
        self._diagnostics = Diagnostics(node, fleet_namespace, FLEET_ID)
        self._markers = Markers(dispatcher.settings.frame)
        self._next_drawing, self._last_drawing = 0.0, clock.now()
        self._plan: Plan | None = None
        self._goals: Sequence[Vec] = ()
        self._outcomes: tuple[Outcome, ...] = ()
        self.speak(True)

    def speak(self, on: bool) -> None:
        """Start or stop publishing for the fleet.

        Stopping destroys the publishers, to clear their latched messages.
        """
        if on and not self._latched:
            for topic, kind in _LATCHED.items():
                name = topics.under(self._fleet_namespace, topic)
                self._latched[topic] = self._node.create_publisher(kind, name, topics.LATCHED)
            self._plan = self._floor = None
        while self._latched and not on:
            self._node.destroy_publisher(self._latched.popitem()[1])

    def announce(self) -> None:
        """Publish a new plan or a mission's end at once."""
        dispatcher = self._dispatcher
        plan, mission, outcomes = dispatcher.plan, dispatcher.mission, tuple(dispatcher.outcomes)
        self._goals = mission.goals if mission else self._goals
        if not self._latched:
            self._outcomes = outcomes
            return
        if plan and mission and plan is not self._plan:
            self._plan = plan
            if dispatcher.settings.peers and dispatcher.settings.private_costs:
                plan = replace(plan, parts={})  # The parts would reveal where each robot starts.
            message = to_assignment(plan, mission.id, mission.goals, self._header())
            self._latched[topics.ASSIGNMENT].publish(message)
            self._log.info(f"mission {mission.id}: {dispatcher.reason}")
        if outcomes != self._outcomes:
            for outcome in (outcome for outcome in outcomes if outcome not in self._outcomes):
                text = f"mission {outcome.mission} {outcome.result.value}: {outcome.reason}"
                if outcome.result in FAILURES:
                    self._log.error(text)
                else:
                    self._log.info(text)
            self._outcomes = outcomes
            self.publish_status(self.status)

    def status(self) -> Any:
        status = fleet_status(self._dispatcher, self._clock.now())
        if error := self._clock.error():  # Nothing goes on, whatever else the fleet waits for.
            status = replace(status, reason=f"{error}; {status.reason}")
        return to_status(status, self._header())

    def publish_status(self, status: Callable[[], Any]) -> None:
        if self._latched:
            self._latched[topics.STATUS].publish(status())

    def publish_markers(self, positions: dict[str, Vec]) -> None:
        began, now = time.monotonic(), self._clock.now()
        if began < self._next_drawing:
            return
        # RViz counts lifetimes in ROS time, so the period is measured in that.
        period, self._last_drawing = now - self._last_drawing, now
        if self._marker_arrays.get_subscription_count():
            scene = scene_of(self._dispatcher, self._goals, positions, now)
            self._marker_arrays.publish(self._markers.draw(scene, period))
            self._next_drawing = began + (time.monotonic() - began) / _DRAWING_SHARE

    def publish_floor(self) -> None:
        floor, grids = self._dispatcher.floor, self._latched.get(topics.FLOOR)
        if floor and floor is not self._floor and grids and grids.get_subscription_count():
            self._floor = floor
            grids.publish(to_grid(floor, self._header()))

    def publish_diagnostics(self, flaws: Sequence[str], starting: bool = False) -> None:
        """Publish the fleet's diagnostics. `flaws` are its checks' errors, or warnings if `starting`."""
        status = fleet_status(self._dispatcher, self._clock.now())
        troubled = {robot_status.robot: robot_status.reason for robot_status in status.troubled}
        failed = not status.mission and status.outcomes and status.outcomes[-1].result in FAILURES
        level = ERROR if flaws and not starting else WARN if flaws or troubled or failed else OK
        reason = status.outcomes[-1].reason if failed else status.reason
        self._diagnostics.publish(level, "; ".join(flaws) or f"{status.state}: {reason}", troubled)

    def _header(self) -> Header:
        return Header(stamp=self._clock.stamp(), frame_id=self._dispatcher.settings.frame)
