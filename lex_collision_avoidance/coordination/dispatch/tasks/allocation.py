"""Chooses which free robot takes which of the tasks that name none."""

import math
from collections.abc import Callable, Sequence
from itertools import islice

import numpy as np

from ....assignment import assign
from .task import Task

AGEING = 0.1
"""Each second that a task has waited counts as this many seconds less of driving to it."""
_CHOICE = 40
"""The free robots choose among this many more of the oldest tasks than there are robots."""
_FORBIDDEN = 1e12
"""The cost of a pair that is not allowed. The assignment makes as few as it can, and they are dropped."""


def allocate(
    tasks: Sequence[Task], robots: Sequence[str], travel_time: Callable[[str, Task], float]
) -> dict[str, Task]:
    """Match robots to tasks, so that the longest drive to a first stop is least, then the second longest.

    With too many tasks, near ones are preferred, because a busy fleet that always takes the oldest spends
    half its time driving empty. No task starves, as its age outweighs any drive in the end.

    Args:
        tasks: The waiting tasks, the oldest first.
        robots: The robots that are free.
        travel_time: The seconds that a robot needs to a task's first stop. If infinite, it may not take it.
    """
    batch = list(islice((task for task in tasks if any(map(task.allows, robots))), len(robots) + _CHOICE))
    if not batch:
        return {}
    costs = np.array(
        [[travel_time(name, task) if task.allows(name) else math.inf for task in batch] for name in robots]
    )
    if len(batch) > len(robots):
        costs += [AGEING * (task.sent - batch[0].sent) for task in batch]
    pairs = assign(np.minimum(costs, _FORBIDDEN))
    chosen = zip(pairs.robots.tolist(), pairs.goals.tolist(), pairs.costs.tolist(), strict=True)
    return {robots[row]: batch[column] for row, column, cost in chosen if cost < _FORBIDDEN}
