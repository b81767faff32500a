"""Rounds of min-agreement over a connected graph. They advance on messages, never on a clock."""

import math
from collections.abc import Generator
from typing import Generic, NamedTuple, TypeVar

from ...errors import InputError

Answer = TypeVar("Answer")


class Bid(NamedTuple):
    """One edge of the assignment graph. The cheapest wins a round, and indices break ties."""

    cost: float
    robot: int
    goal: int


PASS = Bid(math.inf, -1, -1)
_HIGHEST_COST = 1e15  # far beyond any trip, and far short of overflow
Procedure = Generator[Bid, Bid, Answer]
"""Yields this robot's bid for each round, and is sent the winner. Every robot runs the same one."""


class Tally(NamedTuple):
    """All that one robot knows of the rounds."""

    round: int
    best: Bid
    heard: frozenset[int]
    """The robots whose bids `best` takes into account."""
    previous: Bid
    """The winner of the round before."""


class Rounds(Generic[Answer]):
    """Runs one robot's procedure. Send `tally` to the neighbours, again and again.

    A round ends when every robot's bid is counted, so no two robots are ever more than one round
    apart. Merging tallies twice or in any order changes nothing.
    """

    def __init__(self, procedure: Procedure[Answer], me: int, robots: int) -> None:
        self._procedure, self._me, self._robots = procedure, me, robots
        self.result: Answer | None = None
        self._bid = next(procedure)
        self.tally = Tally(0, self._bid, frozenset([me]), PASS)
        self._settle()

    def hear(self, other: Tally) -> None:
        """Raises InputError for a tally that the procedure cannot have given. The rounds are then void."""
        if not (self._is_bid(other.best) and self._is_bid(other.previous)):
            raise InputError("a bid has no such robot or cost")
        if not all(0 <= robot < self._robots for robot in other.heard):
            raise InputError("a tally counts a robot that does not bid")
        if self.result is None and other.round == self.tally.round + 1:
            self._advance(other.previous)
        if self.result is None and other.round == self.tally.round:
            self.tally = self.tally._replace(
                best=min(self.tally.best, other.best), heard=self.tally.heard | other.heard
            )
        self._settle()

    def _is_bid(self, bid: Bid) -> bool:
        return bid == PASS or (0 <= bid.robot < self._robots and 0.0 <= bid.cost < _HIGHEST_COST)

    def _settle(self) -> None:
        while self.result is None and len(self.tally.heard) >= self._robots:
            self._advance(self.tally.best)

    def _advance(self, winner: Bid) -> None:
        if winner > self._bid or (winner.robot == self._me and winner != self._bid):
            raise InputError("a round was won without this robot's true bid")
        try:
            self._bid = self._procedure.send(winner)
        except StopIteration as end:
            self._bid, self.result = PASS, end.value
        self.tally = Tally(self.tally.round + 1, self._bid, frozenset([self._me]), winner)
