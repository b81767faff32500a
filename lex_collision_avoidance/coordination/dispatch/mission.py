"""A set of goals, from the moment it is sent until it ends with a stated reason."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum
from typing import NamedTuple

from ...sets.vectors import Vec

ALL_REACHED = "every goal was reached"
"""The reason of a mission that succeeded. It goes on to name any robots that were left out."""


class Result(str, Enum):
    """How a mission ended. msg/Outcome.msg explains each."""

    SUCCEEDED = "succeeded"
    INVALID = "invalid"
    REFUSED = "refused"
    CANCELED = "canceled"
    REPLACED = "replaced"
    INTERRUPTED = "interrupted"


FAILURES = (Result.INVALID, Result.REFUSED, Result.INTERRUPTED)
"""The results that nobody asked for."""


class Outcome(NamedTuple):
    mission: int
    result: Result
    reason: str


@dataclass
class Mission:
    """One set of goals and its progress. `outcome` is None until the mission ends."""

    id: int
    goals: Sequence[Vec]
    headings: Mapping[int, float] = field(default_factory=dict)
    """The yaw in radians for each goal that has one, by the goal's index."""
    visited: set[int] = field(default_factory=set)
    begun: bool = False
    """Whether a plan for it has ever been put in force."""
    failures: int = 0
    """How many tries in a row have found no plan."""
    setbacks: Counter[str] = field(default_factory=Counter)
    """How often each robot has lost its goal through a fault."""
    outcome: Outcome | None = None

    @property
    def goals_left(self) -> int:
        return len(self.goals) - len(self.visited)

    def open_goals(self, robots: int) -> dict[int, Vec]:
        """The goals to plan for, by index: all if there is a robot for each, or else the unvisited."""
        everything = len(self.goals) <= robots
        return {i: goal for i, goal in enumerate(self.goals) if everything or i not in self.visited}
