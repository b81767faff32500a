"""The distributed assignment, over lossy graphs."""

import math
from itertools import permutations
from random import Random

import numpy as np
import pytest

from lex_collision_avoidance import assign
from lex_collision_avoidance.simulation.bidding import GRAPHS, graph, run_bidding


@pytest.mark.parametrize("shape", GRAPHS)
@pytest.mark.parametrize(("robots", "goals"), [(2, 2), (3, 1), (5, 5), (9, 6), (14, 14)])
def test_without_ties_every_robot_gets_the_result_of_assign(shape, robots, goals):
    costs = np.random.default_rng(robots).random((robots, goals))
    run, expected = run_bidding(costs, graph(shape, robots, Random(1)), 0.3, Random(2)), assign(costs)
    orders = list(zip(expected.robots, expected.goals, expected.costs, expected.margins, strict=True))
    assert all(result == orders for result in run.results)


def bottleneck(costs, robots, goals, without=None):
    """By trying every matching."""
    matchings = (list(zip(chosen, goals, strict=True)) for chosen in permutations(robots, len(goals)))
    return min((max(costs[edge] for edge in m) for m in matchings if without not in m), default=math.inf)


def meets_the_definition(costs, pairings):
    robots, goals = list(range(len(costs))), list(range(costs.shape[1]))
    for robot, goal, cost, margin in pairings:
        tied = [(r, g) for r in robots for g in goals if costs[r, g] == cost]
        margins = {edge: bottleneck(costs, robots, goals, edge) - cost for edge in tied}
        if cost != bottleneck(costs, robots, goals) or not margin == margins.get((robot, goal)) == max(
            margins.values()
        ):
            return False
        robots.remove(robot)
        goals.remove(goal)
    return not goals


@pytest.mark.parametrize("shape", GRAPHS)
def test_with_ties_all_agree_on_a_result_that_meets_the_definition(shape):
    rng, random = np.random.default_rng(0), Random(0)
    for _ in range(40):
        robots = random.randint(2, 5)
        costs = rng.integers(0, 4, (robots, random.randint(1, robots))).astype(float)
        first, *others = run_bidding(costs, graph(shape, robots, random), 0.3, random).results
        assert all(other == first for other in others)
        assert meets_the_definition(costs, first)


def test_the_definition_rejects_an_overstated_margin():
    costs = np.array([[4.0, 6, 2], [8, 4, 9], [7, 9, 8], [2, 2, 1]])
    first, *rest = run_bidding(costs, graph("line", 4, Random(0)), 0.0, Random(0)).results[0]
    assert first == (1, 1, 4, 3)
    assert meets_the_definition(costs, [first, *rest])
    assert not meets_the_definition(costs, [first._replace(margin=4.0), *rest])


def test_with_more_goals_than_robots_each_robot_gets_a_near_one():
    costs = np.array([[9.0, 1, 8, 7], [9, 2, 8, 3]])
    result = run_bidding(costs, graph("line", 2, Random(0)), 0.3, Random(0)).results[0]
    assert [(pairing.robot, pairing.goal) for pairing in result] == [(1, 3), (0, 1)]
