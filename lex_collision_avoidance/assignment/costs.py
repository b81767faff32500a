"""Check a cost matrix, and explain one that has no assignment."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..errors import InputError, NoAssignmentError

_MOST_NAMED = 10
"""An error lists at most this many robots or goals."""


def checked_costs(costs: ArrayLike) -> NDArray[np.float64]:
    """Return a copy of the costs as a float matrix, which no other thread can change under the solver.

    Raises:
        InputError: The costs are not a matrix of real numbers, or one is negative or NaN.
    """
    if isinstance(costs, np.ma.MaskedArray) and np.any(costs.mask):
        raise InputError("costs must have no masked values: use costs.filled(inf) to forbid those pairs")
    shape_rule = "costs must be a matrix of real numbers, with one row per robot and one column per goal"
    try:
        if isinstance(costs, (list, tuple)) and len({np.shape(row) for row in costs}) > 1:
            raise ValueError("the rows differ in length")
        given = np.asarray(costs)
        if given.dtype.kind not in "biufO":
            raise TypeError(f"got values of type {given.dtype}")
        matrix = given.astype(np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{shape_rule}: {error}") from None
    if matrix.ndim != 2:
        raise InputError(f"{shape_rule}: got shape {matrix.shape}")
    if matrix.size and not matrix.min() >= 0:
        robot, goal = np.argwhere(~(matrix >= 0))[0]
        raise InputError(
            f"the cost of robot {robot} to goal {goal} is {matrix[robot, goal]}: "
            "use a value of 0 or more, or inf to forbid the pair"
        )
    return matrix


def shortage(matrix: NDArray[np.float64], crowd: NDArray[np.intp], *, of_goals: bool) -> NoAssignmentError:
    """The error for robots, or goals, that have too few allowed partners between them."""
    side, other = ("goal", "robot") if of_goals else ("robot", "goal")
    costs = matrix[:, crowd].T if of_goals else matrix[crowd]
    partners = np.flatnonzero(np.isfinite(costs).any(axis=0))
    allowed = f"only with {_listed(other, partners)}" if partners.size else f"with no {other}"
    robots, goals = (partners, crowd) if of_goals else (crowd, partners)
    return NoAssignmentError(
        f"no assignment exists: {_listed(side, crowd)} can be paired {allowed} "
        "(robots are rows and goals are columns, counted from 0); allow more pairs",
        robots.tolist(),
        goals.tolist(),
    )


def _listed(noun: str, indices: NDArray[np.intp]) -> str:
    names = ", ".join(str(index) for index in indices[:_MOST_NAMED])
    if len(indices) > _MOST_NAMED:
        names += f" and {len(indices) - _MOST_NAMED} more"
    return f"{noun}{'s' if len(indices) > 1 else ''} {names}"
