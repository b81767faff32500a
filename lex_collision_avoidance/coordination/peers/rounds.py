"""Rounds of min-agreement over a connected graph. They advance on messages, never on a clock."""

import math
from collections.abc import Generator
from typing import Generic, NamedTuple, TypeVar

Result = TypeVar("Result")


class Bid(NamedTuple):
    """One edge of the assignment graph. The cheapest wins a round, and indices break ties."""

    cost: float
    robot: int
    goal: int


PASS = Bid(math.inf, -1, -1)
Procedure = Generator[Bid, Bid, Result]
"""Yields this robot's bid for each round, and is sent the winner. Every robot runs the same one."""


class Tally(NamedTuple):
    """All that one robot knows of the rounds."""

    round: int
    best: Bid
    heard: frozenset[int]
    """The robots whose bids `best` takes into account."""
    previous: Bid
    """The winner of the round before."""


class Rounds(Generic[Result]):
    """Runs one robot's procedure. Send `tally` to the neighbours, again and again.

    A round ends when every robot's bid is counted, so no two robots are ever more than one round
    apart. Merging tallies twice or in any order changes nothing.
    """

    def __init__(self, procedure: Procedure[Result], me: int, robots: int) -> None:
        self._procedure, self._me, self._robots = procedure, me, robots
        self.result: Result | None = None
        self.tally = Tally(0, next(procedure), frozenset([me]), PASS)
        self._settle()

    def hear(self, other: Tally) -> None:
        if self.result is None and other.round == self.tally.round + 1:
            self._advance(other.previous)
        if self.result is None and other.round == self.tally.round:
            self.tally = self.tally._replace(
                best=min(self.tally.best, other.best), heard=self.tally.heard | other.heard
            )
        self._settle()

    def _settle(self) -> None:
        while self.result is None and len(self.tally.heard) >= self._robots:
            self._advance(self.tally.best)

    def _advance(self, winner: Bid) -> None:
        try:
            bid = self._procedure.send(winner)
        except StopIteration as end:
            bid, self.result = PASS, end.value
        self.tally = Tally(self.tally.round + 1, bid, frozenset([self._me]), winner)
