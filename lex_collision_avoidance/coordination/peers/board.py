"""What one peer knows of the others: the epoch, the mission, the switches and each robot's entry."""

import math
from dataclasses import replace

from .gossip import Brief, Entry, Gossip, Switch, Version


class Board:
    """Merges gossip. Merging twice, or in any order, changes nothing."""

    def __init__(self, peer_id: int) -> None:
        self.peer_id = peer_id
        self.epoch = 0
        self.brief = Brief()
        self.switches: dict[str, Switch] = {}
        self.entries: dict[str, Entry] = {}
        """Of this epoch only."""
        self._heard: dict[str, float] = {}
        self._informed = False

    def is_on(self, switch: str) -> bool:
        return self.switches.get(switch, Switch()).on

    def turn(self, switch: str, on: bool) -> None:
        self.switches[switch] = Switch(self.next_version(), on)

    def next_version(self) -> Version:
        versions = [self.brief.version, *(switch.version for switch in self.switches.values())]
        return Version(max(versions).number + 1, self.peer_id)

    def silence(self, robot: str, now: float) -> float:
        """Seconds since any news of this robot came."""
        return now - self._heard.get(robot, -math.inf)

    def merge_requests(self, gossip: Gossip) -> None:
        """Take in the mission and the switches."""
        if not self._informed:
            # What a peer is told right after its restart is newer than all that it has forgotten.
            self._informed = True
            past = max([gossip.brief.version, *(switch.version for _, switch in gossip.switches)]).number
            if self.brief.version.number:
                self.brief = replace(
                    self.brief, version=Version(self.brief.version.number + past, self.peer_id)
                )
            for name, (version, on) in self.switches.items():
                self.switches[name] = Switch(Version(version.number + past, self.peer_id), on)
        if gossip.brief is not self.brief:
            self.brief = self.brief.merged(gossip.brief)
        for name, switch in gossip.switches:
            self.switches[name] = max(switch, self.switches.get(name, Switch()))

    def merge_entries(self, gossip: Gossip, now: float) -> str:
        """Take in the entries of this epoch. Returns a robot that two peers speak for, if any."""
        for entry in gossip.entries:
            name = entry.status.robot
            known = self.entries.get(name)
            if known and known.peer_id != entry.peer_id:
                return name
            if known is None or entry.sequence > known.sequence:
                self.entries[name], self._heard[name] = entry, now
        return ""
