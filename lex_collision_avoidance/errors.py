"""The errors that this package raises on purpose."""

from collections.abc import Iterable


class LexcaError(Exception):
    """Base class. The message names the cause and what to change."""


class InputError(LexcaError, ValueError):
    """A file, an argument or a message is wrong."""

    EXIT_STATUS = 2
    """The exit status of a node or a command that ends with this error."""


class NoAssignmentError(LexcaError, ValueError):
    """The forbidden pairs leave no way to match the shorter side in full.

    Attributes:
        robots: The rows of the cost matrix that are involved in the shortage.
        goals: The columns that are involved. One of the two groups has too few partners in the other.
    """

    def __init__(self, message: str, robots: Iterable[int] = (), goals: Iterable[int] = ()) -> None:
        super().__init__(message)
        self.robots, self.goals = tuple(robots), tuple(goals)


class NoSafePlanError(LexcaError):
    """The input is valid, but no plan keeps the robots apart.

    Attributes:
        robots: Names of the robots that stand in the way of a plan.
    """

    def __init__(self, message: str, robots: Iterable[str] = ()) -> None:
        super().__init__(message)
        self.robots = tuple(robots)
