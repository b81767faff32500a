"""One robot's peer: with one on every robot, a fleet needs no assignment node."""

from typing import Any

from .. import msg
from ..coordination.dispatch.peers.peer import Peer
from ..coordination.messages import State
from ..errors import InputError
from . import topics
from .conversions.gossip import from_gossip, to_gossip
from .dispatching.node import DispatchingNode
from .runtime.diagnostics import ignoring_bad
from .runtime.options import DispatchOptions
from .runtime.parameters import declared, fleet_parameters, whereabouts
from .runtime.runner import new_id, run


class PeerNode(DispatchingNode):
    service_period = 0.1

    def __init__(self, **node_options: Any) -> None:
        super().__init__("peer", **node_options)
        fleet = fleet_parameters(self)
        if not fleet.settings.peers:
            raise InputError("peers is false, so the guards answer only an assignment node; set it to true")
        (name, fleet_namespace), options = whereabouts(self), declared(self, DispatchOptions)
        fleet.robot(name)  # This refuses a name that the fleet file lacks.
        self.peer = Peer(name, fleet.robots, fleet.settings, new_id(), self._time.now(), self._plan)
        self._unsent, self._headings = fleet.goals if options.send_goals else (), fleet.headings
        self._gossip = self.create_publisher(msg.Gossip, topics.GOSSIP, topics.NEWEST)
        self._wire(self.peer, fleet, options, fleet_namespace)
        for neighbour in fleet.neighbours_of(name):
            topic = topics.under(topics.under(fleet_namespace, neighbour), topics.GOSSIP)
            self.create_subscription(msg.Gossip, topic, self._on_gossip, topics.NEWEST)

    def sign_off(self) -> None:
        """Ask the fleet to hold. The mission is kept, for when this peer is back."""
        self.peer.hold(f"the peer of {self.peer.name} shut down")
        super().sign_off()

    def _on_gossip(self, message: Any) -> None:
        with ignoring_bad(self, "gossip"):
            self.peer.on_gossip(from_gossip(message), self._time.now())

    def _step(self) -> None:
        if self._unsent and self.peer.informed:
            if not self.peer.has_history:  # A peer that is respawned must not send them again.
                self.peer.submit(self._unsent, self._headings)
            self._unsent = ()
        super()._step()
        if gossip := self.peer.gossip(self._time.now()):
            self._gossip.publish(to_gossip(gossip))

    def _show_status(self) -> None:
        """Of the peers that are not silent, the first in the roster publishes the fleet's status."""
        statuses = self.peer.robot_statuses(self._time.now())
        heard = (status.robot for status in statuses if status.state is not State.SILENT)
        self._displays.speak(next(heard, self.peer.name) == self.peer.name)
        super()._show_status()


def main() -> None:
    run(PeerNode)
