"""How large a fleet or a mission may be, in a file and in a message alike."""

import math
from collections.abc import Sequence

from ..errors import InputError
from ..sets.vectors import Vec

MAX_ROBOTS = 5000
MAX_GOALS = 20000
MAX_STOPS = 10_000
"""The most stops of one task, with its repeats."""
MAX_TASKS = 10_000
"""The most tasks that may be unfinished at once."""
MAX_LEG = 10_000.0
"""The most metres from one stop to the next, or from a robot to its first. A leg's cost grows with that."""
MAX_DWELL = 86_400.0
"""The most seconds that a robot may be told to stay at a stop."""
MAX_PAIRS = 25_000_000
"""The most pairs of a robot and a goal. A table of costs takes 8 bytes for each, and planning needs a few."""
MAX_COORDINATE = 1e8
"""The largest size of a coordinate, in metres. Doubles still resolve 15 nm at this distance."""


def in_range(point: Sequence[float]) -> bool:
    """Whether every coordinate is a number of a size that we can plan with."""
    return all(math.isfinite(value) and abs(value) <= MAX_COORDINATE for value in point)


def check_goals(goals: Sequence[Vec]) -> None:
    """Raise InputError unless these can be the goals of a mission."""
    if not 1 <= len(goals) <= MAX_GOALS:
        raise InputError(f"a mission needs from 1 to {MAX_GOALS} goals, not {len(goals)}")
    for index, goal in enumerate(goals):
        if not in_range(goal):
            raise InputError(f"goal {index} is {goal}; coordinates must be within {MAX_COORDINATE:g} m of 0")


def check_pairs(robots: int, goals: int) -> None:
    if robots * goals > MAX_PAIRS:
        raise InputError(
            f"{robots} robots and {goals} goals make more than the limit of {MAX_PAIRS:,} pairs; "
            "send the goals in several missions"
        )
