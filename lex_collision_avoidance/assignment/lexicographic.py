"""The lexicographic bottleneck assignment, with the margin of each order."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..errors import NoAssignmentError
from .costs import checked_costs, describe_shortage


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

    Args:
        costs: A robots x goals matrix of values from 0 up. Either side may be longer. inf forbids a pair.

    Raises:
        InputError: The costs are not a matrix of real numbers, or one is negative or NaN.
        NoAssignmentError: The forbidden pairs leave no full matching of the shorter side.
    """
    matrix = checked_costs(costs)
    by_goal = matrix.shape[0] > matrix.shape[1]
    work = (matrix.T if by_goal else matrix).copy()
    count = len(work)
    mate = np.full(count, -1, dtype=np.intp)
    for row in range(count):
        level, path, reached = _search(work, mate, row)
        if level == np.inf:
            raise NoAssignmentError(describe_shortage(matrix, np.sort(reached), of_goals=by_goal))
        mate[list(path)] = list(path.values())

    left = list(range(count))
    rows, margins = np.empty(count, dtype=np.intp), np.empty(count)
    while left:
        held = work[left, mate[left]]
        top, rises = held.max(), {}
        for row in np.array(left)[held == top]:
            level, path, _ = _search(work, mate, row)
            if level < top:
                mate[list(path)] = list(path.values())
                break
            rises[row] = level - top
        else:
            row = max(rises, key=rises.__getitem__)
            rows[count - len(left)], margins[count - len(left)] = row, rises[row]
            work[:, mate[row]] = np.inf
            left.remove(row)
    robots, goals = (mate[rows], rows) if by_goal else (rows, mate[rows])
    return Assignment(robots, goals, matrix[robots, goals], margins)


def _search(
    work: NDArray[np.float64], mate: NDArray[np.intp], root: int
) -> tuple[float, dict[int, int], list[int]]:
    """Find the path that gives `root` another column with the least largest cost."""
    owner = {int(column): row for row, column in enumerate(mate) if column >= 0 and row != root}
    best, parent = work[root].copy(), np.full(work.shape[1], root)
    if mate[root] >= 0:
        best[mate[root]] = np.inf
    unseen, level, reached = np.ones(len(best), dtype=bool), 0.0, [root]
    while True:
        column = int(best.argmin())
        level = max(level, float(best[column]))
        if level == np.inf:
            return level, {}, reached
        if column not in owner:
            path = {}
            while root not in path:
                row = int(parent[column])
                path[row], column = column, int(mate[row])
            return level, path, reached
        row = owner[column]
        reached.append(row)
        unseen[column], best[column] = False, np.inf
        better = unseen & (work[row] < best)
        best[better], parent[better] = work[row, better], row
