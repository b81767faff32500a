"""The exit statuses of `lexca`."""

from enum import IntEnum

from ..errors import InputError


class Exit(IntEnum):
    DONE = 0
    FELL_SHORT = 1
    """The run ended in contact, or short of the goals."""
    BAD_INPUT = InputError.EXIT_STATUS
    NO_PLAN = 3
