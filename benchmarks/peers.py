"""What peers cost as the fleet grows: `python -m benchmarks.peers`."""

import argparse
import sys
from random import Random

import numpy as np
from scipy.spatial.distance import cdist

from lex_collision_avoidance import assign
from lex_collision_avoidance.fleet import Fleet, Robot, Settings
from lex_collision_avoidance.simulation.bidding import GRAPHS, graph, run_bidding
from lex_collision_avoidance.simulation.conditions import Links
from lex_collision_avoidance.simulation.simulation import Simulation
from lex_collision_avoidance.simulation.topologies import Mesh

LOSS = 0.3


def sharing_starts(count: int, links: list[tuple[int, int]]) -> tuple[float, int]:
    """Seconds and messages from the goals until every guard has its part."""
    names = [f"r{i}" for i in range(count)]
    robots = {n: Robot(name=n, drive="holonomic", radius=0.15, max_speed=0.5, max_accel=1.0) for n in names}
    neighbours = {n: [names[a + b - i] for a, b in links if i in (a, b)] for i, n in enumerate(names)}
    starts = {name: (0.0, float(i), 0.0) for i, name in enumerate(names)}
    simulation = Simulation(
        Fleet(robots, Settings(peers=True), starts, links=neighbours), links=Links(loss=LOSS)
    )
    mesh = simulation.topology
    assert isinstance(mesh, Mesh)
    while len({peer._table.epoch for peer in mesh.peers.values()}) > 1:
        simulation.step()
    began, before = simulation.now, mesh.messages
    simulation.dispatcher.submit([(5.0, y, 0.0) for _, y, _ in starts.values()])
    while not all(guard.reservation.part for guard in simulation.guards.values()):
        simulation.step()
    return simulation.now - began, mesh.messages - before


def main() -> int:
    argparse.ArgumentParser(description=__doc__).parse_args()
    print(
        "| graph | robots | sharing: seconds | messages | bidding: rounds | seconds "
        "| messages | equals `assign` |"
    )
    print("|---|--:|--:|--:|--:|--:|--:|---|")
    agreed = True
    for shape in GRAPHS:
        for count in (2, 8, 16, 30):
            links, rng = graph(shape, count, Random(count)), np.random.default_rng(count)
            costs = cdist(rng.random((count, 2)), rng.random((count, 2)))
            run, exact = run_bidding(costs, links, LOSS, Random(0)), assign(costs)
            orders = list(zip(exact.robots, exact.goals, exact.costs, exact.margins, strict=True))
            same = all(result == orders for result in run.results)
            agreed &= same
            seconds, messages = sharing_starts(count, links)
            print(
                f"| {shape} | {count} | {seconds:.1f} | {messages:,} | {run.rounds} | {run.steps * 0.05:.1f} "
                f"| {run.messages:,} | {'yes' if same else 'NO'} |",
                flush=True,
            )
    return not agreed


if __name__ == "__main__":
    sys.exit(main())
