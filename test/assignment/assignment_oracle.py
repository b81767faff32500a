"""The paper's definition, by brute force and by thresholds. It shares nothing with the solver."""

from itertools import permutations

import numpy as np
from scipy.optimize import linear_sum_assignment


def full_matchings(costs):
    """The costs of every full matching of the shorter side, one matching per row."""
    wide = costs.T if costs.shape[0] > costs.shape[1] else costs
    return wide[np.arange(len(wide)), list(permutations(range(wide.shape[1]), len(wide)))]


def brute_bottleneck(costs):
    return full_matchings(costs).max(axis=1).min()


def brute_optimum(costs):
    return list(min(map(tuple, np.sort(full_matchings(costs))[:, ::-1].tolist())))


def threshold_bottleneck(costs):
    """The least cost such that some full matching has no costlier pair."""
    values = np.unique(costs)
    low, high = 0, len(values) - 1
    while low < high:
        middle = (low + high) // 2
        over = costs > values[middle]
        if over[linear_sum_assignment(over)].any():
            low = middle + 1
        else:
            high = middle
    return values[low]


def weighted_optimum(costs):
    """The optimum as a sum assignment in which each cost outweighs any number of smaller ones."""
    values, ranks = np.unique(costs, return_inverse=True)
    base = min(costs.shape) + 1.0
    assert base ** (len(values) + 1) < 2**53, "too many distinct costs for exact sums"
    return sorted(costs[linear_sum_assignment(base ** ranks.reshape(costs.shape))], reverse=True)


def bottleneck_edges(costs, bottleneck=threshold_bottleneck):
    """The bottleneck, and the margin of each pair that costs exactly that."""
    top, margins = bottleneck(costs), {}
    for robot, goal in np.argwhere(costs == top).tolist():
        without = costs.copy()
        without[robot, goal] = np.inf
        margins[robot, goal] = bottleneck(without) - top
    return top, margins


def plain_assign(costs):
    """The paper's procedure: (cost, margin) for each order. Under ties it can miss the optimum."""
    orders = []
    while costs.size:
        top, margins = bottleneck_edges(costs)
        robot, goal = max(margins, key=margins.get)
        orders.append((top, margins[robot, goal]))
        costs = np.delete(np.delete(costs, robot, axis=0), goal, axis=1)
    return orders


def check_definition(costs, result, bottleneck=threshold_bottleneck):
    """Assert that each order is a bottleneck edge of what is left, of the largest margin, stated exactly."""
    robots, goals = list(range(costs.shape[0])), list(range(costs.shape[1]))
    assert len(result.robots) == min(costs.shape), "not a full matching"
    orders = zip(result.robots, result.goals, result.costs, result.margins, strict=True)
    for robot, goal, cost, margin in orders:
        assert robot in robots, "not a matching"
        assert goal in goals, "not a matching"
        top, margins = bottleneck_edges(costs[np.ix_(robots, goals)], bottleneck)
        assert cost == costs[robot, goal] == top, "not a bottleneck edge"
        assert margin == margins[robots.index(robot), goals.index(goal)], "wrong margin"
        assert margin == max(margins.values()), "not the largest margin"
        robots.remove(robot)
        goals.remove(goal)


def check_by_brute_force(costs, result):
    check_definition(costs, result, brute_bottleneck)
    assert list(result.costs) == brute_optimum(costs), "not the lexicographic optimum"
