"""The two ways to direct a simulated fleet: one assignment node, or a peer on every robot."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from random import Random
from typing import Any, TypeVar

from ..coordination.dispatch.coordinator import Coordinator
from ..coordination.dispatch.dispatcher import Dispatcher
from ..coordination.dispatch.member import Member
from ..coordination.dispatch.peers.gossip import Gossip
from ..coordination.dispatch.peers.peer import Peer
from ..coordination.messages import Directive, Report
from ..fleet import Fleet, Robot, Settings
from ..planning.maps import Floor
from .network import Network

Kind = TypeVar("Kind", bound=Dispatcher)


def new_id(random: Random) -> int:
    return random.randrange(1, 2**63)


@dataclass(frozen=True)
class Site:
    """What every dispatcher of one simulation starts from."""

    fleet: Fleet
    floor: Floor | None
    random: Random
    new_network: Callable[[], Network[Any]]

    def start(self, kind: Callable[[Mapping[str, Robot], Settings, int, float], Kind], now: float) -> Kind:
        dispatcher = kind(self.fleet.robots, self.fleet.settings, new_id(self.random), now)
        if self.floor:
            dispatcher.use_floor(self.floor)
        return dispatcher


class Central:
    """One assignment node. Reports and directives cross the network."""

    def __init__(self, site: Site, now: float) -> None:
        self._site = site
        self._uplink: Network[Report] = site.new_network()
        self._downlink: Network[Directive] = site.new_network()
        self.restart(now)

    @property
    def members(self) -> dict[str, Member]:
        return self.dispatcher.members

    def restart(self, now: float, robot: str = "") -> None:
        coordinator = self._site.start(Coordinator, now)
        coordinator.runner.homes = self._site.fleet.homes
        self.dispatcher: Dispatcher = coordinator

    def report(self, report: Report, now: float) -> None:
        self._uplink.send(report.robot.name, report, now)

    def step(self, now: float) -> Iterator[tuple[str, Directive]]:
        for _, report in self._uplink.deliver(now):
            self.dispatcher.on_report(report, now)
        for name, directive in self.dispatcher.step(now).items():
            self._downlink.send(name, directive, now)
        return self._downlink.deliver(now)


class Mesh:
    """One peer for each robot, on the same computer as its guard. Only gossip crosses the network."""

    def __init__(self, site: Site, now: float) -> None:
        self._site = site
        self._network: Network[Gossip] = site.new_network()
        self.peers: dict[str, Peer] = {}
        self.messages = 0
        """How many gossip messages have been sent, counting each neighbour's copy."""
        for name in site.fleet.robots:
            self.restart(now, name)

    @property
    def dispatcher(self) -> Dispatcher:
        """The peer that the operator talks to."""
        return next(iter(self.peers.values()))

    @property
    def members(self) -> dict[str, Member]:
        return {name: peer.members[name] for name, peer in self.peers.items()}

    def restart(self, now: float, robot: str = "") -> None:
        name = robot or next(iter(self.peers))
        self.peers[name] = self._site.start(partial(Peer, name), now)

    def report(self, report: Report, now: float) -> None:
        self.peers[report.robot.name].on_report(report, now)

    def step(self, now: float) -> Iterator[tuple[str, Directive]]:
        for name, heard in self._network.deliver(now):
            self.peers[name].on_gossip(heard, now)
        for name, peer in self.peers.items():
            yield from peer.step(now).items()
            if (gossip := peer.gossip(now)) and name not in self._network.cut_off:
                for neighbour in self._site.fleet.neighbours_of(name):
                    self.messages += 1
                    self._network.send(neighbour, gossip, now)
