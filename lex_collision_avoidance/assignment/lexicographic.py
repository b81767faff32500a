"""The lexicographic bottleneck assignment, with the margin of each order."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._solver import solve
from .costs import checked_costs, shortage


@dataclass(frozen=True, eq=False)
class Assignment:
    """Pairs of robots and goals in bottleneck order: the costliest first.

    Attributes:
        robots: The row of each pair. Spare robots do not appear.
        goals: The column of each pair. Spare goals do not appear.
        costs: The cost of each pair, which is the bottleneck of what the earlier orders leave.
        margins: How far that bottleneck rises if the pair is forbidden; inf if no assignment is left.
    """

    robots: NDArray[np.intp]
    goals: NDArray[np.intp]
    costs: NDArray[np.float64]
    margins: NDArray[np.float64]

    @property
    def margin(self) -> float:
        """The smallest margin, or inf if there are no pairs."""
        return float(self.margins.min(initial=np.inf))


def assign(costs: ArrayLike) -> Assignment:
    """Match the shorter side in full so that the largest cost is least, then the second largest, and so on.

    The result is the optimum also under ties, and the same on every run. Costs are compared exactly, as
    float64. Other threads keep running during the call.

    Args:
        costs: A robots x goals matrix of values from 0 up. Either side may be longer. inf forbids a pair.

    Raises:
        InputError: The costs are not a matrix of real numbers, or one is negative or NaN.
        NoAssignmentError: The forbidden pairs leave no full matching of the shorter side.
    """
    matrix = checked_costs(costs)
    by_goal = matrix.shape[0] > matrix.shape[1]
    orders, crowd = solve(np.ascontiguousarray(matrix.T if by_goal else matrix))
    if crowd:
        raise shortage(matrix, np.sort(crowd), of_goals=by_goal)
    rows = np.array([row for row, _, _ in orders], dtype=np.intp)
    columns = np.array([column for _, column, _ in orders], dtype=np.intp)
    margins = np.array([margin for _, _, margin in orders], dtype=np.float64)
    robots, goals = (columns, rows) if by_goal else (rows, columns)
    return Assignment(robots, goals, matrix[robots, goals], margins)
