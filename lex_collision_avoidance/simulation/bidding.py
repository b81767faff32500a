"""The peers' bidding alone, over a graph whose links lose, repeat and reorder messages."""

from random import Random
from typing import NamedTuple

from ..coordination.dispatch.peers.bidding import Pairing, Rounds, Tally, bid_for_goals
from ..sets.metrics import Array

GRAPHS = ("line", "ring", "random", "complete")
_LATE = 0.1
"""The share of messages that also come a second time, a few steps later."""


class Bidding(NamedTuple):
    """Each robot's result, and what it took. In one step, every robot tells each neighbour once."""

    results: list[list[Pairing] | None]
    rounds: int
    steps: int
    messages: int


def graph(shape: str, robots: int, random: Random) -> list[tuple[int, int]]:
    """The links of a connected graph. A random one is a random tree and half as many links again."""
    if shape == "complete":
        return [(a, b) for b in range(robots) for a in range(b)]
    if shape == "random":
        tree = {(random.randrange(b), b) for b in range(1, robots)}
        more = (sorted(random.sample(range(robots), 2)) for _ in range(robots // 2))
        return sorted(tree | {(a, b) for a, b in more})
    line = [(b - 1, b) for b in range(1, robots)]
    return [*line, (0, robots - 1)] if shape == "ring" and robots > 2 else line


def run_bidding(costs: Array, links: list[tuple[int, int]], loss: float, random: Random) -> Bidding:
    """Each robot is given its own row of `costs`, and nothing else."""
    count = len(costs)
    robots = [Rounds(bid_for_goals(me, count, row), me, count) for me, row in enumerate(costs.tolist())]
    channels = [*links, *((b, a) for a, b in links)]
    late: dict[int, list[tuple[int, Tally]]] = {}
    steps = 0
    while any(robot.result is None for robot in robots):
        steps += 1
        sent = [(to, robots[sender].tally) for sender, to in channels if random.random() >= loss]
        for message in sent:
            if random.random() < _LATE:
                late.setdefault(steps + random.randint(1, 5), []).append(message)
        for to, tally in [*sent, *late.pop(steps, [])]:
            robots[to].hear(tally)
    return Bidding([robot.result for robot in robots], robots[0].tally.round, steps, steps * len(channels))
