"""The lexicographic bottleneck assignment, by robots that each know only their own costs.

The robots bid in rounds, and agree on the cheapest bid of each over any connected graph. Rounds advance
on messages, never on a clock. The procedure is after Khoo, Wood, Manzie and Shames (2019): drop the
costliest matched edge and search for an augmenting path. The cheapest path either improves the
matching, or gives that edge's margin.

`bid_for_goals` is the procedure that each robot runs. `Rounds` finds each round's winner from messages.
"""

import math
from collections.abc import Generator, Sequence
from typing import Generic, NamedTuple, TypeVar

from ....errors import InputError

_HIGHEST_COST = 1e15
"""Costs must be below this. It is far beyond any trip, and far short of overflow."""

Answer = TypeVar("Answer")


class Bid(NamedTuple):
    """One edge of the assignment graph. The cheapest wins a round, and indices break ties."""

    cost: float
    robot: int
    goal: int


PASS = Bid(math.inf, -1, -1)
"""What a robot bids when it has no edge to offer. It loses to every other bid."""
Procedure = Generator[Bid, Bid, Answer]
"""Yields this robot's bid for each round, and is sent the winner. Every robot runs the same one."""


class Pairing(NamedTuple):
    """One order of the result."""

    robot: int
    goal: int
    cost: float
    margin: float


def bid_for_goals(me: int, robots: int, costs: Sequence[float]) -> Procedure[list[Pairing]]:
    """The procedure of robot `me`, whose finite cost for each goal is `costs`.

    The matching is public, since it is made of winning bids. With more goals than robots, it takes
    one for each robot, the nearest first.

    Raises:
        InputError: It was sent a winner that no robot running this procedure can have bid.
    """
    goals = list(range(len(costs)))
    if len(goals) > robots:
        goals = yield from _nearest_goals(me, robots, costs)
    matching: dict[int, Bid] = {}  # Each matched robot's edge.
    for goal in goals:
        matching |= yield from _cheapest_path(me, costs, matching, goal)
    _require(len(matching) == len(goals))

    pairings: list[Pairing] = []
    while matching:
        bottleneck = max(edge.cost for edge in matching.values())
        done = any(pairing.robot == me for pairing in pairings)
        candidates = []
        for edge in sorted(edge for edge in matching.values() if edge.cost == bottleneck):
            rest = {robot: other for robot, other in matching.items() if other != edge}
            path = yield from _cheapest_path(me, () if done else costs, rest, edge.goal, banned=edge)
            # Another robot can always take the goal, unless this is the last one left.
            _require(bool(path) or robots - len(pairings) == 1)
            peak = max((step.cost for step in path.values()), default=math.inf)
            if peak < bottleneck:
                matching = rest | path
                break
            candidates.append(Pairing(edge.robot, edge.goal, bottleneck, peak - bottleneck))
        else:
            pairings.append(max(candidates, key=lambda pairing: pairing.margin))
            del matching[pairings[-1].robot]
    return pairings


def _nearest_goals(me: int, count: int, costs: Sequence[float]) -> Procedure[list[int]]:
    """Choose `count` goals. Each round takes the goal nearest to any robot that has not yet won one."""
    left, chosen, served = set(range(len(costs))), [], False
    for _ in range(count):
        winner = yield PASS if served else min(Bid(costs[goal], me, goal) for goal in left)
        _require(winner.goal in left)
        served = served or winner.robot == me
        left.remove(winner.goal)
        chosen.append(winner.goal)
    return chosen


def _cheapest_path(
    me: int, costs: Sequence[float], matching: dict[int, Bid], root: int, banned: Bid = PASS
) -> Procedure[dict[int, Bid]]:
    """The new edges of the augmenting path from the goal `root` whose costliest edge is cheapest.

    A tree grows from the root by the cheapest edge to a robot outside it, one robot a round, until
    it reaches a free robot. The result is empty if it never does.
    """
    tree: dict[int, Bid] = {}
    offer, goal, reached = PASS, root, {root}
    while True:
        if costs and (me, goal) != (banned.robot, banned.goal):
            offer = min(offer, Bid(costs[goal], me, goal))
        winner = yield PASS if me in tree else offer
        if winner == PASS:
            return {}
        _require(winner.robot not in tree and winner.goal in reached)
        tree[winner.robot] = winner
        if winner.robot not in matching:
            break
        goal = matching[winner.robot].goal
        reached.add(goal)
    holders = {edge.goal: robot for robot, edge in matching.items()}
    path = {winner.robot: winner}
    while winner.goal != root:
        winner = tree[holders[winner.goal]]
        path[winner.robot] = winner
    return path


def _require(possible: bool) -> None:
    if not possible:
        raise InputError("a round was won by a bid that no robot can have made")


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
        """Merge a neighbour's tally, and move on to the next round once every bid is counted.

        Raises:
            InputError: The procedure cannot have given this tally. The bidding must then start over.
        """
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
