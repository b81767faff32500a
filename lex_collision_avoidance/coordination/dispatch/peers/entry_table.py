"""What one peer knows of each robot in the present epoch."""

import math
from collections.abc import Collection, Iterable

from ..member import DUPLICATE_TIMEOUT
from .gossip import Entry

_RESTART_CLASHES = 2
"""How many clashes in a row a restart can explain. More mean that both processes are running.

A clash is an entry from another process than the one that the table has for that robot.
"""


class EntryTable:
    """Merges entries. Merging twice, or in any order, changes nothing.

    Args:
        robots: The names in the fleet file. An entry under any other is ignored.
    """

    def __init__(self, name: str, robots: Collection[str]) -> None:
        self.epoch = 0
        self.entries: dict[str, Entry] = {}
        self._name, self._robots = name, robots
        self._heard: dict[str, float] = {}
        # For each robot, how many clashes have come in a row, and the time of the last.
        self._clashes: dict[str, tuple[int, float]] = {}

    def enter(self, epoch: int) -> None:
        self.epoch, self.entries = epoch, {}

    def merge(self, entries: Iterable[Entry], now: float) -> str:
        """Take in entries of this epoch. Returns a robot that two processes speak for, if any."""
        for entry in entries:
            name = entry.status.robot
            known = self.entries.get(name)
            if known and known.peer_id != entry.peer_id:
                count, last = self._clashes.get(name, (0, now))
                self._clashes[name] = count + 1 if now - last <= DUPLICATE_TIMEOUT else 1, now
                return name
            is_news = known is None or entry.sequence > known.sequence
            if is_news and name != self._name and name in self._robots:
                self.entries[name], self._heard[name] = entry, now
        return ""

    def silence(self, robot: str, now: float) -> float:
        """Seconds since any news of this robot came."""
        return now - self._heard.get(robot, -math.inf)

    def duplicates(self, now: float) -> list[str]:
        """The robots that have two running peers."""
        return [
            name
            for name, (count, last) in self._clashes.items()
            if count > _RESTART_CLASHES and now - last < DUPLICATE_TIMEOUT
        ]
