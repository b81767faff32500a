"""The exit statuses of `lexca`."""

from collections.abc import Sequence
from enum import IntEnum

from ..coordination.dispatch.mission import Outcome, Result
from ..errors import InputError


class Exit(IntEnum):
    DONE = 0
    FELL_SHORT = 1
    """The run ended in contact, or short of the goals."""
    BAD_INPUT = InputError.EXIT_STATUS
    NO_PLAN = 3


def exit_for(result: Result) -> Exit:
    """The exit status for a mission or a task that ended in this way."""
    exits = {Result.SUCCEEDED: Exit.DONE, Result.INVALID: Exit.BAD_INPUT, Result.REFUSED: Exit.NO_PLAN}
    return exits.get(result, Exit.FELL_SHORT)


def exit_for_tasks(outcomes: Sequence[Outcome | None], count: int) -> Exit:
    """The exit status for a file's `count` tasks: that of the first which has not succeeded."""
    exits = [exit_for(outcome.result) if outcome else Exit.FELL_SHORT for outcome in outcomes]
    return next(filter(None, exits), Exit.DONE if len(outcomes) == count else Exit.FELL_SHORT)
