"""The lexicographic bottleneck assignment, by robots that each know only their own costs.

After Khoo, Wood, Manzie and Shames (2019): drop the costliest matched edge and search for an
augmenting path. The cheapest path either improves the matching, or gives that edge's margin.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from ...errors import InputError
from .rounds import PASS, Bid, Procedure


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
    matching: dict[int, Bid] = {}  # by robot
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
            _require(bool(path) or robots - len(pairings) == 1)  # Only the last robot has no rival.
            peak = max((step.cost for step in path.values()), default=math.inf)
            if peak < bottleneck:
                matching = rest | path
                break
            candidates.append(Pairing(edge.robot, edge.goal, bottleneck, peak - bottleneck))
        else:
            pairings.append(max(candidates, key=lambda pairing: pairing.margin))
            del matching[pairings[-1].robot]
    return pairings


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


def _nearest_goals(me: int, count: int, costs: Sequence[float]) -> Procedure[list[int]]:
    left, chosen, served = set(range(len(costs))), [], False
    for _ in range(count):
        winner = yield PASS if served else min(Bid(costs[goal], me, goal) for goal in left)
        _require(winner.goal in left)
        served = served or winner.robot == me
        left.remove(winner.goal)
        chosen.append(winner.goal)
    return chosen


def _require(possible: bool) -> None:
    if not possible:
        raise InputError("a round was won by a bid that no robot can have made")
