"""One robot's peer: with one on every robot, a fleet needs no assignment node."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import Any

from rclpy.node import Node
from std_msgs.msg import Header

from .. import msg
from ..coordination.messages import State
from ..coordination.peers.peer import Peer
from ..coordination.status import fleet_status
from ..errors import InputError
from ..planning.plan import Plan
from ..planning.planner import make_plan
from . import topics
from .clock import NodeClock
from .conversions import from_report, to_assignment, to_directive
from .gossip import from_gossip, to_gossip
from .map_input import MapInput
from .options import DispatchOptions, RobotOptions
from .parameters import declared, fleet_parameters
from .requests import Requests
from .runner import new_id, run
from .status import to_status


class PeerNode(Node):
    service_period = 0.1

    def __init__(self, **node_options: Any) -> None:
        super().__init__("peer", **node_options)
        fleet, settings = fleet_parameters(self)
        where, options = declared(self, RobotOptions), declared(self, DispatchOptions)
        parent, _, last = self.get_namespace().rpartition("/")
        name, home = fleet.robot(where.robot or last).name, where.fleet_namespace or parent or "/"
        self._time, self._planner = NodeClock(self), ThreadPoolExecutor(1)
        self.peer = Peer(
            name,
            fleet.robots,
            settings,
            new_id(),
            self._time.now(),
            lambda p: self._planner.submit(make_plan, p),
        )
        self._maps = MapInput(self, fleet, self.peer, home)
        self._unsent = fleet.goals if options.send_goals else ()
        self._requests = Requests(self, self._time, self.peer, self._step)
        from geometry_msgs.msg import PoseArray

        self.create_subscription(
            PoseArray, topics.under(home, topics.GOALS), self._requests._on_goals, topics.RELIABLE
        )
        self._directives = self.create_publisher(msg.Directive, topics.DIRECTIVE, topics.NEWEST)
        self._gossip = self.create_publisher(msg.Gossip, topics.GOSSIP, topics.NEWEST)
        self._assignments = self.create_publisher(
            msg.Assignment, topics.under(home, topics.ASSIGNMENT), topics.LATCHED
        )
        self._statuses = self.create_publisher(
            msg.FleetStatus, topics.under(home, topics.STATUS), topics.LATCHED
        )
        self._shown: Plan | None = None
        self.create_subscription(
            msg.Report, topics.under(home, topics.REPORTS), self._on_report, topics.ALL_REPORTS
        )
        for neighbour in fleet.neighbours_of(name):
            topic = topics.under(topics.under(home, neighbour), topics.GOSSIP)
            self.create_subscription(msg.Gossip, topic, self._on_gossip, topics.NEWEST)
        self._time.every(1 / options.rate, self._step)
        self._time.every(0.2, self._show, real_time=True)

    def _on_report(self, message: Any) -> None:
        try:
            self.peer.on_report(from_report(message), self._time.now())
        except InputError as error:
            self.get_logger().error(f"ignored a report: {error}", throttle_duration_sec=5.0)

    def _on_gossip(self, message: Any) -> None:
        try:
            self.peer.on_gossip(from_gossip(message), self._time.now())
        except InputError as error:
            self.get_logger().error(f"ignored gossip: {error}", throttle_duration_sec=5.0)

    def _step(self) -> None:
        peer, now = self.peer, self._time.now()
        if self._unsent and peer.informed:
            if not peer.has_history:
                peer.submit(self._unsent)
            self._unsent = ()
        for name, directive in peer.step(now).items():
            self._directives.publish(to_directive(name, directive))
        if gossip := peer.gossip(now):
            self._gossip.publish(to_gossip(gossip))
        self._requests.serve()

    def _show(self) -> None:
        peer = self.peer
        header = Header(stamp=self._time.stamp(), frame_id=peer.settings.frame)
        status = fleet_status(peer, self._time.now())
        if next((r.robot for r in status.robots if r.state is not State.SILENT), peer.name) != peer.name:
            return
        self._statuses.publish(to_status(status, header))
        if peer.plan and peer.mission and peer.plan is not self._shown:
            self._shown = peer.plan
            plan = replace(peer.plan, parts={}) if peer.settings.private_costs else peer.plan
            self._assignments.publish(to_assignment(plan, peer.mission.id, peer.mission.goals, header))


def main() -> None:
    run(PeerNode)
