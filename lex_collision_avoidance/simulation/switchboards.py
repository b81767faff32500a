"""The two ways to direct a simulated fleet: one assignment node, or a peer on every robot."""

from collections.abc import Callable, Iterator
from random import Random
from typing import Any

from ..coordination.coordinator import Coordinator
from ..coordination.dispatcher import Dispatcher
from ..coordination.member import Member
from ..coordination.messages import Directive, Report
from ..coordination.peers.gossip import Gossip
from ..coordination.peers.peer import Peer
from ..fleet import Fleet
from ..planning.maps import Floor
from .network import Network


def new_id(random: Random) -> int:
    return random.randrange(1, 2**63)


class Central:
    """Reports and directives cross the network."""

    def __init__(
        self,
        fleet: Fleet,
        network: Callable[[], Network[Any]],
        floor: Floor | None,
        random: Random,
        now: float,
    ) -> None:
        self._fleet, self._floor, self._random = fleet, floor, random
        self._uplink: Network[Report] = network()
        self._downlink: Network[Directive] = network()
        self.restart(now)

    @property
    def members(self) -> dict[str, Member]:
        return self.dispatcher.members

    def restart(self, now: float, robot: str = "") -> None:
        fleet = self._fleet
        self.dispatcher: Dispatcher = Coordinator(fleet.robots, fleet.settings, new_id(self._random), now)

        if self._floor:
            self.dispatcher.use_floor(self._floor)

    def report(self, report: Report, now: float) -> None:
        self._uplink.send(report.robot.name, report, now)

    def step(self, now: float) -> Iterator[tuple[str, Directive]]:
        for _, report in self._uplink.deliver(now):
            self.dispatcher.on_report(report, now)
        for name, directive in self.dispatcher.step(now).items():
            self._downlink.send(name, directive, now)
        return self._downlink.deliver(now)


class Mesh:
    """Gossip crosses the network. Each peer shares a computer with its guard."""

    def __init__(
        self,
        fleet: Fleet,
        network: Callable[[], Network[Any]],
        floor: Floor | None,
        random: Random,
        now: float,
    ) -> None:
        self._fleet, self._floor, self._random = fleet, floor, random
        self._network: Network[Gossip] = network()
        self.peers: dict[str, Peer] = {}
        self.messages = 0
        """How many have been sent, counting each neighbour's copy."""
        for name in fleet.robots:
            self.restart(now, name)

    @property
    def dispatcher(self) -> Dispatcher:
        """The peer that the operator talks to."""
        return next(iter(self.peers.values()))

    @property
    def members(self) -> dict[str, Member]:
        return {name: peer.members[name] for name, peer in self.peers.items()}

    def restart(self, now: float, robot: str = "") -> None:
        fleet, name = self._fleet, robot or next(iter(self.peers))
        self.peers[name] = Peer(name, fleet.robots, fleet.settings, new_id(self._random), now)

        if self._floor:
            self.peers[name].use_floor(self._floor)

    def report(self, report: Report, now: float) -> None:
        self.peers[report.robot.name].on_report(report, now)

    def step(self, now: float) -> Iterator[tuple[str, Directive]]:
        for name, heard in self._network.deliver(now):
            self.peers[name].on_gossip(heard, now)
        for name, peer in self.peers.items():
            yield from peer.step(now).items()
            if (gossip := peer.gossip(now)) and name not in self._network.cut_off:
                for neighbour in self._fleet.neighbours_of(name):
                    self.messages += 1
                    self._network.send(neighbour, gossip, now)
